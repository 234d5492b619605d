"""Guarded policies against AARC and base stock, on 20,000 runs that are uniform in the box."""

from dataclasses import replace

from chains import chain_named

import robustock

CASES = [
    ("test-case", "borrow", 0),
    ("test-case", "borrow", 0.05),
    ("test-case", "ration", 0),
    ("step", "borrow", 0),
    ("budget", "borrow", 0),
    ("distribution", "borrow", 0),
    ("distribution", "lost_sales", 0),
    ("seasonal-3x52", "borrow", 0),
    ("three-factories", "borrow", 0),
]


def main() -> None:
    print("| Chain | Guarantee | AARC | Guarded | Overruled | Base stock | Its worst path |")
    for name, shortage, slack in CASES:
        policy = robustock.solve(chain_named(name), "guarded", shortage=shortage, slack=slack)
        advisor = replace(policy, rule=policy.rule.advisor, guaranteed_cost=None)
        affine, guarded, alone = (
            robustock.simulate(each, replications=20_000, utopian=False).summary
            for each in (replace(policy, rule=policy.rule.fallback), policy, advisor)
        )
        worst = robustock.worst_case(policy).worst_cost
        assert guarded["guarantee_held_share"] >= guarded["in_range_share"]
        assert worst < policy.guaranteed_cost * (1 + 1e-6)
        print(
            f"| {name}, {shortage}, slack {slack:.0%} | {policy.guaranteed_cost:,.1f} "
            f"| {affine['mean_cost']:,.1f} | {guarded['mean_cost']:,.1f} "
            f"| {guarded['overruled_share']:.1%} | {alone['mean_cost']:,.1f} "
            f"| {robustock.worst_case(advisor).worst_cost:,.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
