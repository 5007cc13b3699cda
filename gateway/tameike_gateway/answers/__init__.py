"""What a running gateway tells a node: its plan, and the updates that wait for it."""
