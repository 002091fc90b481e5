"""Array models and their solution through MathOpt. Nothing here knows about markets."""
