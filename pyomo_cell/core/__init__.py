"""What every layer needs: errors and diagnostics, the clock, arrays, and how kernels are compiled."""
