import pytest

from anytime_client.cli.parsing.arguments import parser
from support.interface import flags_in, help_of


@pytest.mark.parametrize("name", parser().commands())
def test_a_command_records_every_flag_that_its_help_shows(name):
    assert sorted(parser().commands()[name].flags()) == sorted(flags_in(help_of(name)))
