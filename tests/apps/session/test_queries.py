from affectlsl.apps.session.queries import streams_query
from affectlsl.data.streams import Channel, StreamSpec, marker_spec
from affectlsl.lsl.discovery import matches


def stream(name, source_id, kind="EEG"):
    return StreamSpec(name, kind, (Channel(""),) * 4, 256.0, "float32", source_id)


def bridged(name, source_id):
    sides = [stream(f"{name}-{kind}", f"{source_id}:{kind}", kind) for kind in ("PPG", "Accelerometer", "Link")]
    return [
        stream(name, source_id),
        *sides,
        marker_spec(f"{name}-Events", f"{source_id}:Events"),
        *outputs(name, source_id),
    ]


def outputs(name, source_id):
    kinds = ("Affect", "Status", "Measures", "Targets", "Bands", "Triggers")
    return [stream(f"{name}-{kind}", f"affectlsl-processor:{source_id}:{kind}", kind) for kind in kinds]


def taken(own, others):
    query = streams_query(own[0], own + others)
    return [spec for spec in own + others if matches(spec, query)]


def test_a_session_takes_all_of_its_headsets_streams_and_none_of_its_neighbours():
    own = bridged("Muse", "affectlsl-muse-osc:pc:Muse")
    others = [
        *bridged("Muse-2", "affectlsl-muse-osc:pc:Muse-2"),
        *bridged("Muse", "affectlsl-muse-osc:pc#5001:Muse"),
        *bridged("Crown", "affectlsl-crown-osc:pc:Crown:abc"),
        stream("Muse", "it's a twin"),
    ]
    assert taken(own, others) == own


def test_another_programs_twins_are_told_apart_even_by_ids_that_pylsl_made_up():
    own, twin = ([stream("EEG", made_up), *outputs("EEG", made_up)] for made_up in ("1" * 18, "-" + "2" * 18))
    assert taken(own, [*twin, stream("EEG", "whose?", "ACC")]) == own


def test_another_programs_sensors_are_taken_by_name_even_if_they_come_later():
    eeg, late = stream("Muse", "Muse00:55"), [stream("Muse", "Muse00:55", "ACC"), stream("Watch", "w", "PPG")]
    assert all(matches(spec, streams_query(eeg, [eeg])) for spec in late)
    assert not matches(late[1], streams_query(eeg, [eeg, stream("Crown", "c")]))


def test_a_simulators_ratings_are_left_to_the_choice_of_markers():
    eeg = stream("S", "affectlsl-simulator:S")
    assert not matches(marker_spec("S-Markers", "affectlsl-simulator:S:lsl"), streams_query(eeg))
