"""The checker. It reads only the model, and shares no code with any solver."""
