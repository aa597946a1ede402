import pytest

from gateway.flows.users import files


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Enabled (Y/N)", "N"),
        ("Status (HR)", "Archived"),
        ("Active Flag", "0"),
        ("AD Enabled", "False"),
        ("HR Status", "Disabled"),
        ("OktaStatus", "Deleted"),
        ("ad_disabled", "yes"),
    ],
)
def test_a_column_that_looks_like_a_status_is_never_passed_over(heading, value):
    sheet = files.read(f"username,{heading}\nbob,{value}\n", None)
    assert sheet.faults or sheet.rows[0][1]["active"] == "false"


@pytest.mark.parametrize(
    ("heading", "value"), [("2sv Enabled", "False"), ("MFA Status", "Disabled")]
)
def test_the_status_of_something_else_is_no_obstacle(heading, value):
    assert files.read(f"username,{heading}\nbob,{value}\n", None).faults == []
