from dataclasses import dataclass
import numpy as np
@dataclass(frozen=True)
class Balance:
    ledger: object
    site: object
    volume: object
def find_release_errors(b): return []
def error_doubt(ledger, errors): return np.zeros(len(ledger.covered))
