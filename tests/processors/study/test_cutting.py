from affectlsl.processors.study.cutting import marked_epochs


def test_a_headsets_own_events_mark_no_conditions():
    own = [(5.0, "blink"), (12.0, "jaw_clench"), (18.0, "/muse/elements/blink")]
    assert marked_epochs(own, 30.0) == []
    marked = marked_epochs([*own[:2], (15.0, "blinking task"), own[2]], 30.0)
    assert [(epoch.name, epoch.start, epoch.end) for epoch in marked] == [
        ("before the first marker", 0, 15),
        ("blinking task", 15, 30),
    ]
