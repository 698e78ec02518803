"""The conformance kit: small named checks that every plugin of a kind should pass.

Alone::

    firmorder.testing.check_plugin(MyDiscount)

Under pytest, one test for each check::

    @pytest.mark.parametrize("check", firmorder.testing.checks(MyDiscount), ids=str)
    def test_conforms(check):
        check()
"""

from firmorder.testing.kit import ConformanceError, check_plugin, checks

__all__ = ["ConformanceError", "check_plugin", "checks"]
