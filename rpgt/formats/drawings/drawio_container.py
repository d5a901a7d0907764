"""Where draw.io keeps a drawing: in plain or compressed pages, alone or inside an SVG or a PNG."""

from __future__ import annotations

import base64
import binascii
import re
import struct
import zlib
from collections.abc import Iterator
from xml.sax.saxutils import quoteattr

from rpgt.errors import RpgtError
from rpgt.formats.limits import LARGEST_UNPACKED, MOST_XML_ELEMENTS, too_large, too_many
from rpgt.formats.source import Source
from rpgt.formats.xml_tree import Element, parse

_PNG = b"\x89PNG\r\n\x1a\n"
_AFTER_PNG_HEADER = len(_PNG) + 25  # the signature and the IHDR chunk
_RAW_DEFLATE = -zlib.MAX_WBITS  # tells zlib that the data has no header
_NOT_EMBEDDED = 'export it from draw.io with "Include a copy of my diagram", or give the .drawio file'


class DrawioFile:
    """A file that holds a draw.io drawing, which is unpacked within the limits on size."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.bytes_left = LARGEST_UNPACKED
        self.elements_left = MOST_XML_ELEMENTS
        self.has_line_numbers = True  # whether the elements' lines are the file's

    def page(self) -> Element:
        """The graph model of the chosen page."""
        root = self._root()
        pages = root.each("diagram") if root.tag == "mxfile" else [root]
        if root.tag not in ("mxfile", "diagram", "mxGraphModel") or not pages:
            raise RpgtError("this XML is neither a draw.io drawing nor GraphML", "save it as one", self.source.origin)
        models = [self._model(page) for page in pages]
        usable = [n for n, model in enumerate(models) if any(c.get("edge") == "1" for c in model.below("mxCell"))]
        return models[self.source.page([page.get("name") or str(n) for n, page in enumerate(pages, 1)], usable)]

    def _root(self) -> Element:
        if self.source.data.startswith(_PNG[:4]):
            return self._parse_unpacked(self._from_png())
        root = parse(self.source.text, self.source.origin)
        if root.tag != "svg":
            return root
        content = root.get("content").strip().encode()
        if not content:
            raise RpgtError("this picture holds no diagram", _NOT_EMBEDDED, self.source.origin)
        return self._parse_unpacked(content if content[:1] in b"<%" else self._from_base64(content))

    def _model(self, page: Element) -> Element:
        if page.tag == "mxGraphModel" or page.children or not page.text:
            return (page.each("mxGraphModel") or [page])[0]
        return self._parse_unpacked(self._inflated(self._from_base64(page.text.encode()), _RAW_DEFLATE))

    def _parse_unpacked(self, data: bytes) -> Element:
        for _ in range(2):  # some versions encode it twice
            if data.startswith(b"%"):
                # URL-decoding by way of quoted-printable, which needs no list of the pieces.
                data = binascii.a2b_qp(data.replace(b"=", b"=3D").replace(b"%", b"="))
        self.has_line_numbers = False
        self.elements_left -= data.count(b"<") - data.count(b"</")
        if self.elements_left < 0:
            raise too_many(MOST_XML_ELEMENTS, "XML elements", self.source.origin)
        try:
            return parse(data.decode(), self.source.origin)
        except UnicodeDecodeError:
            raise self._damaged() from None

    def _damaged(self) -> RpgtError:
        return RpgtError("the packed drawing is damaged", "save it again from draw.io", self.source.origin)

    def _from_base64(self, data: bytes) -> bytes:
        try:
            return base64.b64decode(data + b"==")
        except binascii.Error:
            raise self._damaged() from None

    def _inflated(self, data: bytes, bits: int) -> bytes:
        try:
            result = zlib.decompressobj(bits).decompress(data, self.bytes_left + 1)
        except zlib.error:
            raise self._damaged() from None
        self.bytes_left -= len(result)
        if self.bytes_left < 0:
            raise too_large(LARGEST_UNPACKED, self.source.origin, "unpacked, the file is")
        return result

    def _from_png(self) -> bytes:
        for kind, body in _chunks(self.source.data):
            key, _, value = body.partition(b"\0")
            if key not in (b"mxfile", b"mxGraphModel"):
                continue
            if kind == b"tEXt":
                return value
            if kind == b"zTXt":
                # Old versions wrote raw deflate, and a plus for each space.
                has_zlib_header = value[1:2] == b"\x78" and int.from_bytes(value[1:3]) % 31 == 0
                text = self._inflated(value[1:], zlib.MAX_WBITS if has_zlib_header else _RAW_DEFLATE)
                return text.replace(b"+", b" ") if text.startswith(b"%") else text
        raise RpgtError("this picture holds no diagram", _NOT_EMBEDDED, self.source.origin)


def _chunks(png: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and the data of each chunk of a PNG. Its length, type and checksum take four bytes each."""
    at = len(_PNG)
    while at + 12 <= len(png):
        length, kind = struct.unpack_from(">I4s", png, at)
        yield kind, png[at + 8 : at + 8 + length]
        at += length + 12


def embedded(picture: bytes, drawing: str) -> bytes:
    """An SVG or a PNG that draw.io opens as this drawing."""
    from urllib.parse import quote

    drawing = drawing[drawing.index("<mxfile") :]
    if not picture.startswith(_PNG):
        return re.sub(rb"<svg\b", lambda _: b"<svg content=" + quoteattr(drawing).encode(), picture, count=1)
    chunk = b"tEXtmxfile\0" + quote(drawing, safe="").encode()
    whole = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return picture[:_AFTER_PNG_HEADER] + whole + picture[_AFTER_PNG_HEADER:]
