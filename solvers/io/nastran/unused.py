"""Cards that cannot change the modes, and why. Any that is neither read nor listed here stops the solve."""

from ..translation.import_log import DAMPING, DESIGN, LOADS, NO_EFFECT, OUTPUT, ImportLog
from .cards import Bulk
from .control import Control

_CARDS = {
    LOADS: """FORCE FORCE1 FORCE2 MOMENT MOMENT1 MOMENT2 PLOAD PLOAD1 PLOAD2 PLOAD4 PLOADX1 GRAV ACCEL ACCEL1 RFORCE
        RFORCE1 LOAD SLOAD SPCD DEFORM LSEQ DAREA DELAY DPHASE DLOAD RLOAD1 RLOAD2 TLOAD1 TLOAD2 ACSRCE RANDPS RANDT1
        TABRND1 TABRNDG RCROSS TIC TEMP TEMPD TEMPP1 TEMPRB TABLED1 TABLED2 TABLED3 TABLED4 TABLED5 GUST NOLIN1 NOLIN2
        NOLIN3 NOLIN4 QVOL QBDY1 QBDY2 QBDY3 QHBDY QVECT""",
    OUTPUT: """EIGB EIGC EIGP FREQ FREQ1 FREQ2 FREQ3 FREQ4 FREQ5 TSTEP TSTEP1 TSTEPNL NLPARM NLPCI NLSTEP ITER MDLPRM
        PLOTEL PLOTEL3 PLOTEL4 PLOTEL6 PLOTEL8 PLOTTET PLOTPYR PLOTPEN PLOTHEX SET1 SET2 SET3 USET USET1 DEFUSET GROUP
        PANEL MONPNT1 MONPNT2 MONPNT3 MONDSP1 DEBUG ECHOON ECHOOFF SEQGP PARVEC PARVEC1 DTI CBARAO RVDOF RVDOF1""",
    DESIGN: """DESVAR DRESP1 DRESP2 DRESP3 DCONSTR DCONADD DOPTPRM DLINK DSCREEN DTABLE DEQATN DDVAL DVGRID DVBSHAP
        MODTRAK""",
    DAMPING: "TABDMP1 CDAMP1 CDAMP2 CDAMP3 CDAMP4 PDAMP PDAMPT CVISC PVISC",
    # Properties and matrices do nothing of themselves: the elements and commands that use them are refused.
    NO_EFFECT: """MAT4 MAT5 MATT4 MATT5 MATS1 MATF TABLES1 TABLEST TABLEM1 TABLEM2 TABLEM3 TABLEM4 SUPORT SUPORT1 EPOINT
        PGAP PWELD PFAST PBUSHT PELAST PBUSH1D PBEND PBCOMP PLSOLID PLPLANE DMIG DMI DMIJ DMIJI DMIK TF
        AERO AEROS CAERO1 CAERO2 CAERO3 CAERO4 CAERO5 PAERO1 PAERO2 PAERO3 PAERO4 PAERO5 SPLINE1 SPLINE2 SPLINE3
        SPLINE4 SPLINE5 AECOMP AECOMPL AEFACT AELINK AELIST AEPARM AESTAT AESURF AESURFS CSSCHD DIVERG TRIM TRIM2
        MKAERO1 MKAERO2 FLFACT FLUTTER""",
}
_REASON_OF = {name: reason for reason, names in _CARDS.items() for name in names.split()}
_REDUCTIONS: tuple[str, ...] = ("ASET", "ASET1", "OMIT", "OMIT1", "QSET", "QSET1", "BSET", "BSET1", "CSET", "CSET1")
_REDUCTIONS += ("BNDFIX", "BNDFIX1", "BNDFREE", "BNDFREE1")
# These only say how to cut one bulk data section into superelements, and reduce each.
_REDUCTIONS += ("SESET", "SEELT", "SETREE", "SELABEL", "SENQSET", "SESUP")
_REDUCTIONS += ("SEQSET", "SEQSET1", "SEBSET", "SEBSET1", "SECSET", "SECSET1")
_WITH_TEMPERATURE = ("MATT1", "MATT2", "MATT8", "MATT9")
_WITH_OPTIMISATION = ("DVPREL1", "DVPREL2", "DVMREL1", "DVMREL2", "DVCREL1", "DVCREL2")


def account_for_rest(bulk: Bulk, control: Control, log: ImportLog) -> None:
    idle = set() if "TEMPERATURE" in control.commands else set(_WITH_TEMPERATURE)
    idle |= set() if control.optimises else set(_WITH_OPTIMISATION)
    for cards in bulk.left():
        name, _, line = cards[0]
        if name in _REDUCTIONS:
            log.warn(f"{name} is passed over: the whole model is solved, where Nastran would reduce it.", line)
        elif name in _REASON_OF or name in idle:
            log.ignore(name, _REASON_OF.get(name, NO_EFFECT), len(cards))
        else:
            log.refuse(line, name, times=len(cards))
