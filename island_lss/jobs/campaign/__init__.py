"""Many runs: which are to be made, and keeping the workers busy with them."""
