"""The benchmark runner. Its public interface is the ``runner`` command; it exports no names."""

__all__: list[str] = []
