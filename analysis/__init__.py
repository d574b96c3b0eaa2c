"""Life statistics and test planning. The names in `__all__` are public; the modules are not."""

from analysis.life.acceleration import arrhenius_factor, inverse_power_factor, temperature_humidity_factor
from analysis.life.data import LifeData, NoFitError
from analysis.life.few_failures import assumed_shape_bound, binomial_bound, first_failure_bound
from analysis.life.fitting import LifeFit, compare_fits, fit_life
from analysis.life.model import LifeBound
from analysis.life.nonparametric import SurvivalCurve, survival_curve
from analysis.life.regression import RegressionFit, fit_regression
from analysis.plans.attribute import attribute_pass_probability, attribute_samples
from analysis.plans.bayesian import assurance
from analysis.plans.exponential import ExponentialPlan, exponential_plan, mean_life_bound, standard_exponential_plan
from analysis.plans.single_use_costs import SingleUseChoice, SingleUseCosts, single_use_choice
from analysis.plans.variables import VariablesOutcome, simulate_variables_plan
from analysis.plans.weibull import WeibullPlan, weibull_plan
from analysis.risk import Acceptability, Improvement, bow_tie, gate_rate, improvement
from analysis.strain_life.fitting import StrainLifeFit, fit_strain_life

__all__ = [
    "Acceptability",
    "ExponentialPlan",
    "Improvement",
    "LifeBound",
    "LifeData",
    "LifeFit",
    "NoFitError",
    "RegressionFit",
    "SingleUseChoice",
    "SingleUseCosts",
    "StrainLifeFit",
    "SurvivalCurve",
    "VariablesOutcome",
    "WeibullPlan",
    "arrhenius_factor",
    "assumed_shape_bound",
    "assurance",
    "attribute_pass_probability",
    "attribute_samples",
    "binomial_bound",
    "bow_tie",
    "compare_fits",
    "exponential_plan",
    "first_failure_bound",
    "fit_life",
    "fit_regression",
    "fit_strain_life",
    "gate_rate",
    "improvement",
    "inverse_power_factor",
    "mean_life_bound",
    "simulate_variables_plan",
    "single_use_choice",
    "standard_exponential_plan",
    "survival_curve",
    "temperature_humidity_factor",
    "weibull_plan",
]
