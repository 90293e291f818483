"""`gpwsim journal`"""

from typer import Typer

app = Typer()
