"""`gpwsim feed`"""

from typer import Typer

app = Typer()
