"""The methods that the paper's nine have to compete with today."""

from methods.field import bandwise, block_peeling, blocks, discovery, empirical_bayes, yardsticks
from methods.method import Method

FIELD: dict[str, Method] = {
    "sure_hybrid": Method("threshold", bandwise.sure_hybrid, batched=True),
    "minimax": Method("threshold", bandwise.minimax, batched=True),
    "bayes_shrink": Method("threshold", bandwise.bayes_shrink, batched=True),
    "fdr": Method("threshold", discovery.fdr, batched=True, check=discovery.check_fdr),
    "ebayes": Method("shrinker", empirical_bayes.ebayes, batched=True, check=empirical_bayes.check_ebayes),
    "block_js": Method("shrinker", blocks.block_js, batched=True, check=blocks.check_block),
    "neigh_block": Method("shrinker", blocks.neigh_block, batched=True, check=blocks.check_block),
    "peel_block": Method(
        "shrinker", block_peeling.peel_block, batched=True, check=block_peeling.check_peel_block
    ),
    "identity": Method("denoiser", yardsticks.identity, batched=True),
    "oracle": Method("threshold", yardsticks.oracle, batched=True, oracle=True),
    "peel_known": Method(
        "threshold", yardsticks.peel_known, batched=True, oracle=True, check=yardsticks.check_peel_known
    ),
}
