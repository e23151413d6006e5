"""A loopback stand-in for the OpenAI service, a PDF writer and an annotator's pen."""

import json
import re
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import openpyxl

KEY = "sk-test-0123456789abcdefghij"


def response(text, status="completed", searches=(), refusal=None, **more):
    """`searches` holds the status of each file search."""
    output = [{"type": "file_search_call", "id": "fs", "queries": [], "status": each} for each in searches]
    content = {"type": "refusal", "refusal": refusal} if refusal else {"type": "output_text", "text": text}
    output += [{"type": "message", "role": "assistant", "content": [content]}] if text or refusal else []
    return {"id": "resp", "object": "response", "status": status, "output": output, **more}


class Server(ThreadingHTTPServer):
    """`script` holds the next answers to /responses: text, a whole body, (status, headers), or "hang"."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/v1"
        self.requests, self.script, self.stored = [], [], set()
        self.default = lambda body: "NONE"
        self.indexing, self.refused = ["completed"], {}
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def bodies(self, path):
        return [body for method, asked, body in self.requests if (method, asked) == ("POST", path)]


class Handler(BaseHTTPRequestHandler):
    def handle_any(self):
        server, path = self.server, self.path.removeprefix("/v1")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        body = json.loads(body) if body.startswith(b"{") else body
        server.requests.append((self.command, path, body))
        if self.headers["Authorization"] != f"Bearer {KEY}":
            return self.fail(401)
        if status := server.refused.get(self.command) or server.refused.get(path):
            return self.fail(status)
        if self.command == "DELETE":
            server.stored.discard(name := path.rpartition("/")[2])
            return self.answer({"id": name, "deleted": True})
        if path in ("/files", "/vector_stores"):
            server.stored.add(name := f"{path[1:5]}-{len(server.requests)}")
            return self.answer({"id": name})
        if re.match(r"/vector_stores/.+/files", path):
            status = server.indexing.pop(0) if len(server.indexing) > 1 else server.indexing[0]
            if isinstance(status, int):
                return self.fail(status)
            error = {"code": "invalid_file", "message": "the file is corrupt"} if status == "failed" else None
            return self.answer({"id": "file", "status": status, "last_error": error})
        step = server.script.pop(0) if server.script else server.default(body)
        if step == "hang":
            return server.closing.wait(30)
        if isinstance(step, tuple):
            return self.fail(*step)
        return self.answer(
            response(step, searches=["completed"] * ("tools" in body)) if isinstance(step, str) else step
        )

    do_GET = do_POST = do_DELETE = handle_any

    def fail(self, status, headers=()):
        # The real service, too, quotes the key in some errors.
        self.answer({"error": {"message": f"no luck with {self.headers['Authorization']}"}}, status, headers)

    def answer(self, content, status=200, headers=()):
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        with suppress(OSError):
            self.send_response(status)
            for name, value in {
                "Content-Type": "application/json",
                "Content-Length": len(data),
                **dict(headers),
            }.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(data)

    def log_message(self, *_):
        pass


def write_pdf(path, pages):
    """A list of lines for each page. `ﬁ` is set as a ligature."""
    objects = [b"<</Type/Catalog/Pages 2 0 R>>", b"", b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>"]
    for lines in pages:
        shown = (re.sub(r"[()]", r"\\\g<0>", line).replace("ﬁ", r"\256") for line in lines)
        stream = ("BT /F 10 Tf 12 TL 50 750 Td " + " ".join(f"({line}) Tj T*" for line in shown) + " ET").encode()
        objects.append(b"<</Length %d>>\nstream\n%s\nendstream" % (len(stream), stream))
        page = b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Resources<</Font<</F 3 0 R>>>>/Contents %d 0 R>>"
        objects.append(page % len(objects))
    kids = b" ".join(b"%d 0 R" % (5 + 2 * number) for number in range(len(pages)))
    objects[1] = b"<</Type/Pages/Kids[%s]/Count %d>>" % (kids, len(pages))
    content, offsets = b"%PDF-1.4\n", b""
    for number, each in enumerate(objects, 1):
        offsets += b"%010d 00000 n \n" % len(content)
        content += b"%d 0 obj\n%s\nendobj\n" % (number, each)
    size = len(objects) + 1
    ending = b"xref\n0 %d\n0000000000 65535 f \n%strailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n"
    path.write_bytes(content + ending % (size, offsets, size, len(content)))
    return path


def fill(path, text, column="Label", only=None):
    """Write `text` in a column of a sheet, in all rows or those whose ID is in `only`. Gives the sheet's IDs."""
    workbook = openpyxl.load_workbook(path)
    header, *rows = workbook["Labels"].rows
    rows = [dict(zip((cell.value for cell in header), row, strict=True)) for row in rows]
    for row in rows:
        if only is None or row["ID"].value in only:
            row[column].value = text
    workbook.save(path)
    return [row["ID"].value for row in rows]
