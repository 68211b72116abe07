"""From a user's input to a `Graph`: CSR arrays, attribute columns and labels."""
