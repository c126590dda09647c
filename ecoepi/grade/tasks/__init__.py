"""The five tasks. Each makes its inputs, reads an answer, and judges it by the laws of `ecoepi.laws`."""
