"""The steps that the rules call, as `ssaflow step NAME`. Internal: names and arguments may change."""
