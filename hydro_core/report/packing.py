"""Numbers and names as the page's script takes them."""

import base64
from html import escape
from typing import Any

import numpy as np

from hydro_core.series import Floats, Seconds

Spec = dict[str, Any]


def packed(values: Floats) -> str:
    """32-bit floats in base64: a third of the size of JSON, and NaN stays a gap."""
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


def packed_times(clock_s: Seconds) -> Spec:
    return {
        "start": int(clock_s[0]),
        "minutes": base64.b64encode(((clock_s - clock_s[0]) // 60).astype("<i4").tobytes()).decode(),
    }


def label(text: str) -> str:
    """Plotly reads some HTML in its labels, and a user's text must not be taken for that."""
    return escape(text, quote=False)


def block_means(values: Floats, size: int) -> Floats:
    """A block with a gap in it is a gap. The newest hours end a block."""
    return np.asarray(values[len(values) % size :].reshape(-1, size).mean(axis=1))
