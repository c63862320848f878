"""Live valence and arousal from wearable EEG, as Lab Streaming Layer streams.

The names in `__all__`, here and in `processors`, `bridges.route` and `conformance`, are public. All else is private.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
