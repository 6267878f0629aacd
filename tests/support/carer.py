"""A webhook's far end, on loopback."""

import queue
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "s3cret-topic"


@contextmanager
def carer(statuses=(), hold=None):
    """Yields the URL and a queue of (status, headers, body). Answers `statuses`, then 200."""
    statuses, posts = list(statuses), queue.Queue()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            if hold:
                hold.wait(30)
            status = statuses.pop(0) if statuses else 200
            posts.put((status, self.headers, body))
            if status:  # 0 hangs up without a word
                self.send_response(status)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{SECRET}", posts
        finally:
            server.shutdown()
