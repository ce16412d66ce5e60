"""Loading a method. The first use of `auto` on a machine must compile it. Nothing is imported until asked for."""

from importlib import import_module

from queuesite.documents.instance import SolveOptions

COMPILING = "Compiling the solver. This happens once on a machine, and takes about a minute."


def needs_compiling() -> bool:
    from queuesite.solver.kernels.compiling import cache_folder

    folder = cache_folder()
    return folder is None or not any(folder.rglob("*.nbi"))


def load_method(options: SolveOptions) -> None:
    if options.method == "auto":
        from queuesite.solver.auto.loading import load_kernels

        load_kernels()
    else:
        import_module(f"queuesite.solver.mip.{options.backend}")
