"""The usual rivals. Each file states one method's mathematics, and holds no algorithm for a proof.

Those come from the base classes, of which `Reweighting` and `PathMethod` are not public.
"""
