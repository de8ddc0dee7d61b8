from invopt.simulate.books.replay import Replay as Replay  # SHIM
from invopt.simulate.books.replay import Steps as Steps  # SHIM
from invopt.simulate.books.replay import play as play  # SHIM
