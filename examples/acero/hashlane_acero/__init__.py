"""hashlane as the join of Apache Arrow's Acero.

Importing this registers the node "hashlane_join", which stands in for "hashjoin" in any plan.
"""

import ctypes
from pathlib import Path
from types import FunctionType
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import acero

__all__ = ["NODE", "join"]

NODE = "hashlane_join"


def _register() -> None:
    folder = Path(__file__).parent
    if not (folder / "libnode.so").exists():
        raise ImportError(
            f"{folder} is hashlane_acero's source. Install it, and leave this folder."
        )
    built_for = (folder / "pyarrow_version").read_text(encoding="ascii")
    if built_for != pa.__version__:
        raise ImportError(
            f"hashlane_acero was built for pyarrow {built_for}, and this is pyarrow "
            f"{pa.__version__}. Install pyarrow=={built_for}, or build hashlane_acero again with "
            "pip install --force-reinstall --no-deps --no-cache-dir."
        )
    # Importing pyarrow.acero has loaded the libraries that this one needs.
    register = ctypes.CDLL(str(folder / "libnode.so")).hashlane_acero_register
    register.restype = ctypes.c_char_p
    if failure := register():
        raise ImportError(f"cannot register {NODE}: {failure.decode()}")


_register()


def join(
    left: pa.Table,
    right: pa.Table,
    keys: str | list[str],
    right_keys: str | list[str] | None = None,
    join_type: str = "left outer",
    left_suffix: str | None = None,
    right_suffix: str | None = None,
    coalesce_keys: bool = True,
    use_threads: bool = True,
    filter_expression: pc.Expression | None = None,
) -> pa.Table:
    """As `left.join(right, ...)`: the same arguments, schema and rows, in no promised order.

    The table is built on `right`, so that should be the smaller. Either side may be a Dataset.
    """
    replaced = False

    class Declaration(acero.Declaration):  # type: ignore[misc]
        def __init__(self, factory_name: str, options: Any, inputs: Any = None) -> None:
            nonlocal replaced
            replaced |= factory_name == "hashjoin"
            super().__init__(NODE if factory_name == "hashjoin" else factory_name, options, inputs)

    # pyarrow's own code makes the plan. This copy of it sees the class above, and no other does.
    original = acero._perform_join
    names = {**original.__globals__, "Declaration": Declaration}
    result = FunctionType(original.__code__, names, argdefs=original.__defaults__)(
        join_type,
        left,
        keys,
        right,
        keys if right_keys is None else right_keys,
        left_suffix=left_suffix,
        right_suffix=right_suffix,
        use_threads=use_threads,
        coalesce_keys=coalesce_keys,
        filter_expression=filter_expression,
    )
    if not replaced:
        raise NotImplementedError(f"pyarrow {pa.__version__} plans its joins in an unknown way")
    return result
