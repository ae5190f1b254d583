"""The kernels need no instruction of this processor."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import os, re, ivfleet, pandas, numba.core.registry, gc
from llvmlite import binding

os.cpu_count = lambda: 1  # a kernel that another process compiled cannot be inspected
fit = ivfleet.fit(*pandas.read_csv(ivfleet.example()).to_numpy().T)
print(fit.rmse)

binding.initialize_all_targets()
binding.initialize_all_asmprinters()
arm = binding.Target.from_triple("aarch64-apple-darwin").create_target_machine("apple-m1", opt=0)
for kernel in gc.get_objects():
    if type(kernel).__name__ == "Kernel":
        for code in kernel.inspect_llvm().values():
            # LLVM itself writes this for Numba's counting of references, when it makes x86 code.
            code = code.replace("llvm.x86.atomic.sub.cc.i64", "drop_reference")
            assert "llvm.x86" not in code, kernel
            module = binding.parse_assembly(re.sub(r"(?m)^target .*", "", code))
            module.triple, module.data_layout = arm.triple, str(arm.target_data)
            print(kernel.__name__, len(arm.emit_object(module)))
"""


@pytest.mark.skipif(
    "IVFLEET_OTHER_PROCESSORS" not in os.environ,
    reason="compiles for a minute: .ci/check-portability runs it",
)
def test_a_generic_processor_gives_the_papers_error_and_arm_gets_code(tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic", "IVFLEET_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], env=os.environ | generic)
    rmse, *kernels = output.decode().splitlines()
    assert float(rmse) == pytest.approx(7.7300627e-4, rel=1e-7)
    assert {"_search_all", "_refine_all"} <= {line.split()[0] for line in kernels}
