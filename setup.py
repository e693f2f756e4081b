"""Compiles each `*_kernel.py`. Without a C compiler the build goes on, and the kernels run as plain Python."""

from contextlib import suppress
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGES = ("subproblems", "cuts", "master", "hybrid")
# Cython's support for memoryviews is most of each kernel's C code, so it is compiled once, into this module.
RUNTIME = "subproblems._cython_runtime"
DIRECTIVES = {
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    # A loop over a range of C integers needs no declaration.
    "infer_types": True,
    # Nothing inspects or pickles a kernel, and the code for that is slow to compile.
    "binding": False,
    "auto_pickle": False,
    "show_performance_hints": False,
}


class BuildKernels(build_ext):
    # An editable install looks up the options by this name. Without it, the kernels compile one at a time.
    command_name = "build_ext"

    def build_extensions(self):
        # pip hides what a build prints, so this goes straight to the terminal, if there is one.
        with suppress(OSError), open("/dev/tty", "w") as terminal:
            print("\n  Compiling the kernels of hybrid-benders. This can take a minute.", file=terminal)
        if self.compiler.compiler_type == "unix":
            for extension in self.extensions:
                extension.extra_compile_args = ["-g0"]  # Python's own flags ask for debugging tables, which are slow.
        super().build_extensions()


sources = sorted(path for package in PACKAGES for path in Path(package).rglob("*_kernel.py"))
kernels = [Extension(".".join(path.with_suffix("").parts), [path.as_posix()]) for path in sources]
extensions = cythonize(
    [Extension(RUNTIME, []), *kernels],
    build_dir="build/cython",
    compiler_directives=DIRECTIVES,
    shared_utility_qualified_name=RUNTIME,
)
for extension in extensions:
    extension.optional = True

setup(ext_modules=extensions, cmdclass={"build_ext": BuildKernels}, options={"build_ext": {"parallel": True}})
