"""Reading users' text and image files, and writing ours, with failures put into words."""

import codecs
import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.errors import InputError, RunError

MEGABYTE = 1_000_000
MAX_PIXELS = 64_000_000


def read_bytes(path: Path, limit: int = 512 * MEGABYTE) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if len(raw) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / MEGABYTE:g} MB")
    return raw


def read_text(path: Path, limit: int = 4 * MEGABYTE) -> str:
    """The file's text with plain newlines, whichever usual encoding it was saved in."""
    text = _decode(read_bytes(path, limit))
    if text is None or "\0" in text:
        raise InputError(f"{path}: not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes) -> str | None:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    else:
        # Keys and numbers are ASCII, so a wrong guess at a code page can only spoil a name.
        encodings = ["utf-8", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def read_image(path: Path, limit: int = MAX_PIXELS) -> NDArray[np.uint8]:
    """Pixels as [row, column, channel], bottom row first: RGB, or RGBA if the file has alpha.

    For a grey image the three channels are one array, which cannot be written to.
    """
    from PIL import Image, UnidentifiedImageError

    too_large = InputError(f"{path}: larger than the limit of {limit:,} pixels")
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            formats = ["PNG", "PPM", "BMP", "JPEG", "GIF", "TIFF"]
            image = stack.enter_context(Image.open(path, formats=formats))
            if image.width * image.height > limit:
                raise too_large
            if image.mode.startswith("I"):  # Pillow would clip 16-bit grey instead of scaling it
                grey = (np.asarray(image) >> 8).astype(np.uint8)
            elif image.mode in ("1", "L") and not image.has_transparency_data:
                grey = np.asarray(image.convert("L"))
            else:
                mode = "RGBA" if image.has_transparency_data else "RGB"
                return np.asarray(image.convert(mode))[::-1]
            return np.broadcast_to(grey[::-1, :, None], (*grey.shape, 3))
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError(f"{path}: not a PNG, PGM, BMP, JPEG, GIF or TIFF image") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}")


@contextmanager
def writing(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"{error.filename or path}: cannot be written: {error.strerror}") from None


def write_whole(path: Path, content: bytes, durable: bool = False) -> None:
    """A reader sees the whole file or none of it; with `durable`, even after a power cut."""
    partial = path.with_name(path.name + ".partial")
    with writing(path):
        try:
            with partial.open("wb") as file:
                file.write(content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            partial.replace(path)
        except OSError:
            with suppress(OSError):
                partial.unlink()
            raise
        if durable and os.name == "posix":  # the new name is the folder's to remember
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def lock(file: IO[bytes] | io.FileIO) -> bool:
    """Claim an open file until it is closed or this process dies. False if another has it."""
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # a file system without locks cannot say, which is no refusal
        return not isinstance(error, BlockingIOError)
    return True
