import psutil
import pytest

from affectlsl.apps.session.child import run_to_end
from affectlsl.apps.session.live import LiveSession
from affectlsl.errors import InputError
from affectlsl.lsl.outlets import Outlet
from support.lsl import eeg_spec
from support.waiting import wait_for


def test_a_childs_own_message_is_the_error(tmp_path):
    with pytest.raises(InputError, match=r"absent\.xdf cannot be read"):
        run_to_end(["replay", str(tmp_path / "absent.xdf")])


@pytest.mark.slow
def test_a_killed_recorder_goes_on_in_a_new_file_and_a_refusal_is_not_tried_again(name, tmp_path):
    outlet, first = Outlet(eeg_spec(name)), tmp_path / "100%" / "recording.xdf"
    session = LiveSession(outlet.spec, first, ["--pipeline=absent"])

    def after_update(condition):
        return wait_for(lambda: session.update() or condition())

    try:
        after_update(lambda: session.recording == first and session.processor.refused)
        psutil.Process(session.recorder.child.pid).kill()
        after_update(lambda: session.recording == first.with_name("recording-2.xdf"))
        assert session.processor.starts == 1 and "absent" in session.processor.error and not session.ready
    finally:
        session.stop()
        outlet.close()
    assert [path.name for path in session.recordings] == ["recording.xdf", "recording-2.xdf"]
