import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ictalarm.boards.pinmap import load_pinmap
from ictalarm.errors import InputError

HARDWARE = Path(__file__).parents[2] / "hardware"


@pytest.fixture(scope="module")
def draw():
    return runpy.run_path(str(HARDWARE / "draw_wiring.py"))["draw"]


def labels(svg):
    return [text.strip() for text in ElementTree.fromstring(svg).itertext() if text.strip()]


def test_the_drawing_in_the_repository_is_of_the_current_pin_map(draw):
    assert labels((HARDWARE / "wiring.svg").read_bytes()) == labels(draw(load_pinmap("pico")))


def test_the_drawing_follows_the_pin_map(draw):
    pinmap = load_pinmap("pico")
    pinmap["pins"] |= {"buzzer": 28, "motor": None}
    pinmap["board"] = "Mine <b> & co"
    shown = labels(draw(pinmap))
    assert {"GP28", "34", "Mine <b> & co"} <= set(shown)
    assert not {"GP10", "MOTOR"} & set(shown)


def test_another_board_is_not_drawn_as_a_pico(draw):
    with pytest.raises(InputError, match="Pico with an ADS1292"):
        draw(load_pinmap("feather-esp32s3"))
