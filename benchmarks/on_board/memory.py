"""A whole node, for reading the heap. Nothing of the controller loads until `build` is called."""


class Radio:
    def send(self, *arguments: object) -> None:
        pass


def build() -> object:
    from gctda_node.node import Node

    node = Node(Radio(), slack_ms=8000)
    while node.submit(b"x", "mid", 60_000):
        pass
    node.poll()
    return node
