"""How the library's flags become parts of the page."""

import pytest

from hyperspread.app.corrections import field_of, in_pieces


def shown(message, made=()):
    """Corrections are in square brackets, and links to a control in round ones."""

    def of(piece):
        if "make" in piece:
            return str([f"{each['option']} {each['value']}" for each in piece["make"]])
        return f"({piece['open']})" if "open" in piece else piece["text"]

    return "".join(map(of, in_pieces(message, made)))


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            "Give --column days=dag --column 'first date=Van af'; or not.",
            "Choose ['column days=dag', 'column first date=Van af']; or not.",
        ),
        ("give --only 'term=Fall '\"'\"'26'.", 'choose ["only term=Fall \'26"].'),
        ("If so, give --missing OFF; else no.", "If so, choose ['missing OFF']; else no."),
        ("give --node-column and --group-column.", "choose (node_column) and (group_column)."),
        ("Name them with --column ROLE=HEADING.", "Name them with (column)."),
        ("No end. Use an option like --meets 50min.", "No end. Use ['meets 50min']."),
        ("No times. --join a table of them.", "No times. Add a table of them."),
        ("see --holidays too.", "see (holidays) too."),
        ("Try --format scholp.", "Try (format)."),
        ("give it to --join.", "give it to “More details”."),
        ("Try --estimate size-exponent.", "Try --estimate size-exponent (on the command line)."),
        ("give --case-column 'onset=a b'.", "choose (case_column)."),
        ('give --only "a=b\\".', "choose ['only a=b\\\\']."),
        ("raise --max-count.", "raise --max-count (on the command line)."),
        (
            "3 nodes, one of them 'node 1', in nodes.csv",
            "3 people, one of them 'node 1', in nodes.csv",
        ),
    ],
)
def test_flags_become_buttons_links_or_words(message, expected):
    assert shown(message) == expected


def test_a_correction_that_is_at_fault_is_not_offered_again():
    said = shown("--only 'year=9': nothing has it.", made=[("only", "year=9")])
    assert said == "Your correction (Keep only year=9): nothing has it."


def test_a_message_goes_beside_the_first_field_that_it_names():
    assert field_of("Give --beta, a finite --t-max, or no --outside.") == "weeks"
    assert field_of("Give --beta.") is None
