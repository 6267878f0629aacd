"""Draws the reference wearable's wiring from a Pico pin map.

python hardware/draw_wiring.py [PINMAP] [-o hardware/wiring.svg]
"""

import argparse
import html
import sys
from pathlib import Path

import schemdraw
from schemdraw import elements as parts

from ictalarm.boards.pinmap import PinMap, load_pinmap
from ictalarm.errors import InputError

# The GPIO at each header pin from 1 to 34; None is ground or RUN.
HEADER = (
    *(0, 1, None, 2, 3, 4, 5, None, 6, 7, 8, 9, None, 10, 11, 12, 13, None, 14, 15),
    *(16, 17, None, 18, 19, 20, 21, None, 22, None, 26, 27, None, 28),
)
CHIP_PINS = {
    "sclk": "SCLK",
    "mosi": "DIN",
    "miso": "DOUT",
    "cs": "CS",
    "drdy": "DRDY",
    "reset": "PWDN/RESET",
}
ELECTRODES = {"IN1P": "F7", "IN1N": "T7", "IN2P": "F8", "IN2N": "T8", "RLDOUT": "Fpz"}
PITCH = 0.8


def draw(pinmap: PinMap) -> bytes:
    if pinmap["chip"] != "rp2040" or pinmap["front_end"]["kind"] != "ads1292":
        raise InputError("The drawing is of a Pico with an ADS1292. Give a pin map with both.")
    fitted = {name: pin for name, pin in pinmap["pins"].items() if pin is not None}
    drawing = schemdraw.Drawing(canvas="svg", show=False, fontsize=11, unit=2, lw=1.3)
    drawing.config(bgcolor="white", margin=0.5)
    _front_end(drawing, _pico(drawing, pinmap, fitted))
    circuits = {"buzzer": _buzzer, "motor": _motor, "led": _led, "button": _button}
    _battery(drawing, -11.5, -2.5)
    for place, name in enumerate(name for name in circuits if name in fitted):
        circuits[name](drawing, -2.5 + 7.2 * place - 3.4 * max(place - 2, 0), -6)
    return drawing.get_imagedata("svg")


def _gpio_pin(gpio: int, side: str, anchor: str) -> parts.IcPin:
    return parts.IcPin(f"GP{gpio}", str(HEADER.index(gpio) + 1), side=side, anchorname=anchor)


def _pico(drawing: schemdraw.Drawing, pinmap: PinMap, fitted: dict[str, int]) -> parts.Ic:
    wiring = pinmap["front_end"]
    hidden = [name for name in CHIP_PINS if wiring[name] not in HEADER]
    if hidden:
        raise InputError(f"'{hidden[0]}' is on a GPIO that the Pico's header lacks. Move it.")
    wired = [name for name, pin in fitted.items() if pin in HEADER]
    left = [_gpio_pin(wiring[name], "L", name) for name in CHIP_PINS]
    left += [parts.IcPin("3V3", "36", side="L", anchorname="supply")]
    left += [parts.IcPin("GND", "33", side="L", anchorname="ground")]
    right = [_gpio_pin(fitted[name], "R", name) for name in wired]
    right += [parts.IcPin("VSYS", "39", side="R"), parts.IcPin("VBUS", "40", side="R")]
    pico = parts.Ic(pins=left[::-1] + right[::-1], size=(4.5, 11 * PITCH))
    pico.side("L", spacing=PITCH).side("R", spacing=PITCH)
    drawing.add(pico.at((8, 0)).right().label(html.escape(pinmap["board"]), "top"))
    for name in [*wired, "VSYS", "VBUS"]:
        drawing.add(parts.Tag(width=3.4).at(pico.absanchors[name]).right().label(_net(name)))
    on_board = [f"GP{pin} {_net(name)}" for name, pin in fitted.items() if name not in wired]
    if on_board:
        drawing.add(parts.Label().at((10.2, -0.5)).label("On the Pico: " + ", ".join(on_board)))
    return pico


def _front_end(drawing: schemdraw.Drawing, pico: parts.Ic) -> None:
    names = CHIP_PINS | {"supply": "AVDD, DVDD, CLKSEL", "ground": "AVSS, DGND, START"}
    pins = [parts.IcPin(label, side="R", anchorname=name) for name, label in names.items()]
    pins = pins[::-1] + [parts.IcPin(name, side="L") for name in ELECTRODES][::-1]
    chip = parts.Ic(pins=pins, size=(7.5, 11 * PITCH))
    chip.side("R", spacing=PITCH).side("L", spacing=2 * PITCH)
    drawing.add(chip.at((-4, 0)).right().label("ADS1292 breakout", "top"))
    for name in names:
        drawing.add(parts.Line().at(chip.absanchors[name]).to(pico.absanchors[name]))
    for name, site in ELECTRODES.items():
        drawing.add(parts.Resistor().at(chip.absanchors[name]).left(4).label("100 kΩ"))
        drawing.add(parts.Dot(open=True).label(f"electrode {site}", "left"))


def _net(name: str) -> str:
    return name.replace("_", " ").upper()


def _start(drawing: schemdraw.Drawing, name: str, x: float, y: float) -> None:
    drawing.add(parts.Dot(open=True).at((x, y)).label(_net(name), "top"))


def _switched(
    drawing: schemdraw.Drawing, name: str, load: parts.Element, x: float, y: float
) -> None:
    """A load on 3V3, with a low-side MOSFET and a flyback diode."""
    _start(drawing, name, x, y)
    drawing.add(parts.Line().right(1.2).dot())
    gate = drawing.here
    drawing.add(parts.Resistor().down(2).label("100 kΩ"))
    drawing.add(parts.Ground())
    switch = drawing.add(parts.NFet().right().reverse().anchor("gate").at(gate))
    drawing.add(parts.Ground().at(switch.absanchors["source"]))
    drain = switch.absanchors["drain"]
    drawing.add(load.at(drain).up(2.4).idot().dot())
    drawing.add(parts.Vdd().label("3V3"))
    drawing.add(parts.Line().right(1.5))
    drawing.add(parts.Schottky().down(2.4).reverse())
    drawing.add(parts.Line().to(drain))


def _buzzer(drawing: schemdraw.Drawing, x: float, y: float) -> None:
    _switched(drawing, "buzzer", parts.RBox().label("buzzer"), x, y)


def _motor(drawing: schemdraw.Drawing, x: float, y: float) -> None:
    _switched(drawing, "motor", parts.Motor().label("motor"), x, y)


def _led(drawing: schemdraw.Drawing, x: float, y: float) -> None:
    _start(drawing, "led", x, y + 3)
    drawing.add(parts.Resistor().down(2.5).label("1 kΩ"))
    drawing.add(parts.LED().down(2.5))
    drawing.add(parts.Ground())


def _button(drawing: schemdraw.Drawing, x: float, y: float) -> None:
    _start(drawing, "button", x, y + 3)
    drawing.add(parts.Button().down(5))
    drawing.add(parts.Ground())


def _battery(drawing: schemdraw.Drawing, x: float, y: float) -> None:
    """USB power turns the P-channel MOSFET off, so that it cannot charge the cell."""
    switch = drawing.add(parts.PFet().right().anchor("source").at((x + 4, y - 0.5)))
    _start(drawing, "VSYS", *switch.absanchors["source"])
    drawing.add(parts.Dot(open=True).at(switch.absanchors["gate"]).label("VBUS", "right"))
    drawing.add(parts.Switch().at(switch.absanchors["drain"]).down(1.6).label("power"))
    drawing.add(parts.BatteryCell().down(1.9).label("protected LiPo, 3.7 V"))
    drawing.add(parts.Ground())


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the wiring of a Pico pin map.")
    parser.add_argument("pinmap", nargs="?", default="pico")
    parser.add_argument("-o", "--out", type=Path, default=Path(__file__).with_name("wiring.svg"))
    args = parser.parse_args()
    try:
        args.out.write_bytes(draw(load_pinmap(args.pinmap)))
    except (InputError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
