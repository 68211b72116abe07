"""The samplers. Each states its law in the bias language; none touches a kernel."""
