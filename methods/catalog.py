"""The built-in methods, by name."""

from methods import classical, peeling
from methods.adaptive import ADAPTIVE
from methods.field import FIELD
from methods.method import Method

METHODS: dict[str, Method] = {
    "universal": Method("threshold", classical.universal, batched=True),
    "sure": Method("threshold", classical.sure, batched=True),
    "peel_c05": Method("threshold", peeling.peel_c05, batched=True),
    "peel_c15": Method("threshold", peeling.peel_c15, batched=True),
    "peel_cm": Method("threshold", peeling.peel_cm, batched=True),
    "peel_c05_iter": Method("threshold", peeling.peel_c05_iter, batched=True),
    "peel_c15_iter": Method("threshold", peeling.peel_c15_iter, batched=True),
    "peel_cm_iter": Method("threshold", peeling.peel_cm_iter, batched=True),
    "peel_m": Method("threshold", peeling.peel_m, batched=True),
    "peel": Method("threshold", peeling.peel, batched=True, check=peeling.check_peel),
    **FIELD,
    **ADAPTIVE,
}
