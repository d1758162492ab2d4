"""The websocket server. Its public interface is the protocol, and the `anytime serve` command."""
