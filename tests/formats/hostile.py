"""Files past the limits. Run as a script, it analyses each under a cap on memory, and prints what came of it."""

import base64
import contextlib
import io
import json
import os
import re
import resource
import signal
import sys
import time
import zipfile
import zlib

import openpyxl


def unit(rate="λ", more=""):
    return f"transitions:\n  - a -> b: '{rate}'\n  - b -> a: μ\nfailed: b\n{more}"


def chain(key, form, count, first):
    return f"{key}:\n  x0: {first}\n" + "".join(f"  x{n + 1}: {form.format(f'x{n}')}\n" for n in range(count))


def zeros(megabytes):
    """A deflate stream, made of one block over and over."""
    packer = zlib.compressobj(wbits=-15)
    return (packer.compress(bytes(10**6)) + packer.flush(zlib.Z_FULL_FLUSH)) * megabytes + b"\x03\x00"


def archive(content, stated=None):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as file:
        file.writestr("[Content_Types].xml", content)
        if stated:
            file.filelist[0].compress_type, file.filelist[0].file_size = zipfile.ZIP_DEFLATED, stated
    return out.getvalue()


def sheet(rows):
    book, out = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(book)
    with zipfile.ZipFile(book) as empty, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as file:
        for name in empty.namelist():
            text = empty.read(name).decode()
            file.writestr(name, re.sub("<sheetData.*?(/>|</sheetData>)", f"<sheetData>{rows}</sheetData>", text))
    return out.getvalue()


def png(chunk):
    return b"\x89PNG\r\n\x1a\n" + (len(chunk) - 4).to_bytes(4) + chunk + bytes(4)


LAUGHS = '<!DOCTYPE a [<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10)) + "]>"
MANY = [f"n{n}" for n in range(5000)]
ALIASES = "x0: &x0 [a, a]\n" + "".join(f"x{n + 1}: &x{n + 1} [*x{n}, *x{n}]\n" for n in range(17))
LONG = "+".join(["λ"] * 20_000)
# The file's name, what it holds, and some words of the refusal.
CASES = {
    "tower.yaml": (unit("9^9^9^9"), "too large"),
    "tower of a name.yaml": (unit("λ^9^9^9"), "too large"),
    "tower of powers of a sum.yaml": (unit("(((λ+μ+α)^99)^99)^99"), "degree"),
    "power of a sum.yaml": (unit("(λ+μ+α)^9999"), "degree"),
    "power by a parameter.yaml": (unit("(λ+μ)^n", "parameters: {n: 99999999, λ: 2, μ: 1}"), "too large"),
    "tower of parameters.yaml": (unit("x40", chain("parameters", "{0}^{0}", 40, 9)), "too large"),
    "tower in a measure.yaml": (unit(more="measures: {x: mtsf^9^9^9}"), "too large"),
    "tower in a case.yaml": (unit(more="cases: {c: {λ: μ^9^9^9}}"), "too large"),
    "tall tower.yaml": (unit("2^" * 5000 + "2"), "nested"),
    "exponent.yaml": (unit("1e999999999"), "too long a number"),
    "product.yaml": (unit("*".join(["1e9999"] * 10_000)), "too large"),
    "product of a name.yaml": (unit("*".join("a" * 5000), "parameters: {a: 1e9999}"), "degree"),
    "sum of fractions.yaml": (unit("+".join(f"1/(1e9999+{n})" for n in range(5000))), "too large"),
    "accents.yaml": (unit("a" + "\u0301\u0316" * 49_000), "cannot be read"),
    "many names.yaml": (unit("+".join(f"a{n}" for n in range(12_000))), "more than"),
    "brackets.yaml": (unit("(" * 20_000 + "λ" + ")" * 20_000), "nested"),
    "long.yaml": (unit("λ+" * 500_000), "longer than"),
    "doubling parameters.yaml": (unit("x60", chain("parameters", "{0} + {0}", 60, "μ")), "too large"),
    "chain of parameters.yaml": (unit("x3000", chain("parameters", "{0} + 1", 3000, "μ")), "too large"),
    "doubling measures.yaml": (unit(more=chain("measures", "{0} + {0}", 60, "mtsf")), "too large"),
    "chain of measures.yaml": (unit(more=chain("measures", "{0}", 400, "mtsf")), "too large"),
    "circle of parameters.yaml": (unit("x0", chain("parameters", "{0}", 3000, "x3000")), "by itself"),
    "many measures.yaml": (unit(more=chain("measures", "{0}", 10_000, "mtsf")), "more than"),
    "directives.mmd": ("graph LR\n" + "%%{\n" * 100_000, "no transitions"),
    "deep.yaml": ("transitions: " + "[" * 10**6, "nested"),
    "deep block.yaml": ("- " * 200_000 + "a", "nested"),
    "aliases.yaml": (ALIASES, "aliases"),
    "long alias.yaml": (f"title: &x ({LONG})g(t)\ntransitions:\n" + "- a -> b: *x\n" * 5000, "aliases"),
    "quotes.yaml": ("a: [" + ', "' + ", '‘“ \\" * 50_000, "YAML"),
    "spaces.yaml": ("a: [" + " " * 500_000 + "‘ ," * 50_000, "YAML"),
    "commas.yaml": ("a: {" + ",x " * 100_000, "YAML"),
    "self.yaml": ("from: self.yaml", "leads back"),
    "share.yaml": ("from: //localhost/share/d.dot", "network"),
    "device.yaml": (f"from: {os.devnull}", "not a file"),
    "large.yaml": ("#" * 20_000_001, "larger than"),
    "deep.json": ("[" * 10**6, "nested"),
    "laughs.graphml": (LAUGHS + "<graphml>&e10;</graphml>", "entities"),
    "outside.drawio": ('<!DOCTYPE a [<!ENTITY e SYSTEM "self.yaml">]><mxfile>&e;</mxfile>', "entities"),
    "deep.xml": ("<a>" * 10**5, "nested"),
    "wide.xml": ("<a>" + "<b/>" * 4_000_000, "XML elements"),
    "bomb.drawio": (b"<mxfile><diagram>" + base64.b64encode(zeros(3000)) + b"</diagram></mxfile>", "unpacked"),
    "bomb.png": (png(b"zTXtmxfile\0\0" + zeros(3000)), "unpacked"),
    "circle.drawio": ('<mxGraphModel><root><mxCell id="a" parent="a"/></root></mxGraphModel>', "nested"),
    "bomb.xlsx": (archive(zeros(2000), 2 * 10**9), "unpacked"),
    "lying.xlsx": (archive(zeros(2000), 1000), "damaged"),
    "laughs.xlsx": (archive(LAUGHS), "entities"),
    "far.xlsx": (sheet('<row r="999999999"><c r="A999999999"><v>1</v></c></row>'), "cells"),
    "wide.xlsx": (sheet("".join(f'<row><c r="XFD{n}"><v>1</v></c></row>' for n in range(1, 5000))), "cells"),
    "full.xlsx": (sheet("<row/>" * 3_000_000), "XML elements"),
    "deep.dot": ("digraph " + "{" * 10**6, "nested"),
    "fan.dot": ("digraph {{ {{{0}}} -> {{{0}}} }}".format(" ".join(MANY)), "lists of states"),
    "default.dot": (f'digraph {{ edge [label="({LONG})g(t)"] ' + "a -> b " * 5000 + "}", "many states or arrows share"),
    "fan.mmd": ("graph LR\n{0} --> {0}".format(" & ".join(MANY)), "lists of states"),
    "count.tra": ("99999999999 1\n0 1 2\n", "more than"),
    "number.tra": ("ctmc\n0 999999999 2\n", "more than"),
    "gaps.tra": ("ctmc\n0 1999999 2\n", "without gaps"),
    "count.drn": ("@type: CTMC\n@nr_states\n999999999\n@model\n", "more than"),
    "line.csv": ("," * 10**7, "longer than"),
    "rows.csv": ("a,b,1\n" * 10_001_000, "more than"),
    "brackets.txt": ("dP0/dt = " + "(" * 20_000 + "P0", "nested"),
}


def outcome(name, content):
    from rpgt.cli.main import main

    with open(name, "wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
    said, start = io.StringIO(), time.process_time()
    signal.setitimer(signal.ITIMER_PROF, 5)
    with contextlib.redirect_stderr(said), contextlib.redirect_stdout(said):
        try:
            status = main(["analyze", name])
        except Exception as error:
            status = repr(error)[:200]
    signal.setitimer(signal.ITIMER_PROF, 0)
    os.remove(name)
    return {"status": status, "seconds": time.process_time() - start, "said": said.getvalue()}


def time_out(*_):
    raise TimeoutError


if __name__ == "__main__":
    outcome("warm.yaml", unit())
    with open("/proc/self/statm") as sizes:
        most = int(sizes.read().split()[0]) * resource.getpagesize() + 400 * 10**6
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    signal.signal(signal.SIGPROF, time_out)
    for name, (content, words) in CASES.items():
        if name in sys.argv or not sys.argv[1:]:
            print(json.dumps({"name": name, "words": words} | outcome(name, content)), flush=True)
