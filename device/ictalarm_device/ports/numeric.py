"""One face over ulab's versions and builds, and over NumPy under Blinka."""

from array import array

from ictalarm_device.ports import RUNTIME

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    Array: TypeAlias = Any

np: "Any"
_FLOAT_CODE = "d" if 1 + 2.0**-30 > 1 else "f"

if RUNTIME == "blinka":
    import numpy

    np = numpy
    LIBRARY, LIBRARY_VERSION = "numpy", numpy.__version__

    def floats_from_int32(buffer: "Any", out: "Array" = None) -> "Array":
        return np.multiply(np.frombuffer(buffer, dtype="<i4"), 1.0, out=out)

else:
    import ulab

    np = ulab.numpy
    LIBRARY, LIBRARY_VERSION = "ulab", ulab.__version__
    floats_from_int32 = ulab.utils.from_int32_buffer


def float_array(values: "Any") -> "Array":
    """For floats that last. In a list, each would be an object wherever it was made, and between
    them they would leave the heap no room for a spectrum.
    """
    return array(_FLOAT_CODE, values)


def power_spectrum(samples: "Array", first_bin: int, stop_bin: int) -> "Array":
    """Squared FFT magnitudes. Not utils.spectrogram, which some builds get silently wrong."""
    spectrum = np.fft.fft(samples)
    real, imaginary = (
        spectrum if isinstance(spectrum, tuple) else (np.real(spectrum), np.imag(spectrum))
    )
    real, imaginary = real[first_bin:stop_bin], imaginary[first_bin:stop_bin]
    return real * real + imaginary * imaginary
