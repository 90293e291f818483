"""A link's output, in the order in which it must reach the client."""

from collections import deque
from typing import cast

from gateway.fix.resend import Resend


class Outbox:
    def __init__(self) -> None:
        self.unread_bytes = 0
        self.resends = 0
        self._queue: deque[bytes | Resend] = deque()

    def __bool__(self) -> bool:
        return bool(self._queue)

    def add(self, message: bytes) -> None:
        self._queue.append(message)
        self.unread_bytes += len(message)

    def add_resend(self, resend: Resend) -> None:
        self._queue.append(resend)
        self.resends += 1

    def take(self, max_bytes: int) -> list[bytes]:
        """Whole messages, up to the one that reaches `max_bytes`. A resend may stop sooner."""
        queue = self._queue
        messages: list[bytes] = []
        if not self.resends and self.unread_bytes <= max_bytes:
            self._queue, self.unread_bytes = deque(), 0
            return cast(list[bytes], list(queue))
        while queue and max_bytes > 0:
            item = queue[0]
            if isinstance(item, bytes):
                queue.popleft()
                self.unread_bytes -= len(item)
            elif (resent := item.take()) is not None:
                if not resent:
                    break
                item = resent
            else:
                queue.popleft()
                self.resends -= 1
                continue
            messages.append(item)
            max_bytes -= len(item)
        return messages
