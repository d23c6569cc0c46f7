"""The usual rivals, written on the public interface alone."""
