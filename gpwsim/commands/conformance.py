"""`gpwsim conformance`"""

from typer import Typer

app = Typer()
