"""Cards that cannot change the modes, and why. Any that is neither read nor listed here stops the solve."""

from ..translation.import_log import DAMPING, LOADS, NO_EFFECT, OUTPUT, ImportLog
from .cards import Bulk
from .control import Control

_CARDS = {
    LOADS: """FORCE FORCE1 FORCE2 MOMENT MOMENT1 MOMENT2 PLOAD PLOAD1 PLOAD2 PLOAD4 PLOADX1 GRAV ACCEL ACCEL1 RFORCE
        LOAD SLOAD SPCD DEFORM LSEQ DAREA DELAY DPHASE DLOAD RLOAD1 RLOAD2 TLOAD1 TLOAD2 RANDPS TABRND1 TIC
        TEMP TEMPD TEMPP1 TEMPRB TABLED1 TABLED2 TABLED3 TABLED4 GUST""",
    OUTPUT: """EIGB EIGC EIGP FREQ FREQ1 FREQ2 FREQ3 FREQ4 FREQ5 TSTEP TSTEPNL NLPARM NLPCI NLSTEP MDLPRM PLOTEL SET1
        SET3 USET USET1 MONPNT1 MONPNT2 MONPNT3 DESVAR DRESP1 DRESP2 DCONSTR DCONADD DOPTPRM DLINK DSCREEN DTABLE""",
    DAMPING: "TABDMP1 CDAMP1 CDAMP2 CDAMP3 CDAMP4 PDAMP CVISC PVISC",
    # Properties do nothing of themselves: their elements are refused.
    NO_EFFECT: """MAT4 MAT5 MATT4 MATT5 MATS1 MATF TABLES1 TABLEM1 TABLEM2 TABLEM3 TABLEM4 SUPORT SUPORT1 SPOINT
        PBAR PBARL PBEAM PBEAML PROD PTUBE PSHEAR PSOLID PGAP PMASS PWELD PFAST PBUSHT PELAST BAROR BEAMOR
        AERO AEROS CAERO1 PAERO1 SPLINE1 SPLINE2 SPLINE4 AEFACT AELIST AESTAT AESURF TRIM MKAERO1 MKAERO2 FLFACT
        FLUTTER""",
}
_REASON_OF = {name: reason for reason, names in _CARDS.items() for name in names.split()}
_REDUCTIONS = ("ASET", "ASET1", "OMIT", "OMIT1", "QSET", "QSET1")
_WITH_TEMPERATURE = ("MATT1", "MATT2", "MATT8", "MATT9")
_WITH_OPTIMISATION = ("DVPREL1", "DVPREL2", "DVMREL1", "DVMREL2", "DVCREL1", "DVCREL2", "DVGRID")


def account_for_rest(bulk: Bulk, control: Control, log: ImportLog) -> None:
    idle = set() if "TEMPERATURE" in control.commands else set(_WITH_TEMPERATURE)
    idle |= set() if control.solution in ("200", "DESOPT") else set(_WITH_OPTIMISATION)
    for cards in bulk.left():
        name, _, line = cards[0]
        if name in _REDUCTIONS:
            log.warn(f"{name} is passed over: the whole model is solved, where Nastran would reduce it.", line)
        elif name in _REASON_OF or name in idle:
            log.ignore(name, _REASON_OF.get(name, NO_EFFECT), len(cards))
        else:
            log.refuse(line, name, times=len(cards))
