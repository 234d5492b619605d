import numpy as np

from robustock.errors import RobustockError
from robustock.optimize.calibration import alpha_ladder
from robustock.policies.settings import Settings
from robustock.study.plan import Plan
from robustock.study.tasks import Ladder


def calibrate(plan: Plan, ladders: list[Ladder]) -> None:
    for ladder in ladders:
        chain, settings = plan.ranged_chain(ladder), Settings.parse(ladder.solver)
        try:
            alphas, message = alpha_ladder(chain, settings, ladder.steps), None
        except RobustockError as error:
            alphas, message = [], str(error)
        plan.write(ladder, {"alpha": np.array(alphas)}, message=message)
