"""GARCH margins joined by a copula (Kim and Lee, 2011)."""

from xlvar.models.copula.conditional import CopulaRoller, copula_model
from xlvar.models.copula.options import COPULA_OPTIONS
from xlvar.models.method import Method

METHOD = Method(
    "copula", "GARCH margins joined by a copula", COPULA_OPTIONS, copula_model, CopulaRoller
)
