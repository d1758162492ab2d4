"""The websocket server behind `anytime serve`. `docs/server.md` is the guide.

What `__all__` lists is the public interface; the modules behind it may change.
"""

from anytime_server.endpoint import open_server
from anytime_server.limits import Limits

__all__ = ["Limits", "open_server"]
