"""The default method. Read `method` first: it says how the three files fit together."""

from .method import BLOCK_LANCZOS, BlockLanczosOptions

__all__ = ["BLOCK_LANCZOS", "BlockLanczosOptions"]
