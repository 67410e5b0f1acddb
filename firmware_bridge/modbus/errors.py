"""The ways in which one exchange fails while the connection itself holds."""

from drawbar.controller.errors import LinkError

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
NO_PATH, NO_TARGET_RESPONSE = 10, 11
_MEANINGS = {
    ILLEGAL_FUNCTION: "it does not have that function",
    ILLEGAL_ADDRESS: "it does not have that address",
    ILLEGAL_VALUE: "it does not take that value",
    4: "it has failed",
    5: "it needs more time",
    6: "it is busy",
    NO_PATH: "the gateway has no path to it",
    NO_TARGET_RESPONSE: "it does not answer the gateway",
}


class NoReply(LinkError):
    """Nothing came in time that answers this request. The device may still have acted on it."""


class Refusal(LinkError):
    """An exception reply. Emulated devices raise it to send one."""

    def __init__(self, code: int, request: str = "the request") -> None:
        meaning = _MEANINGS.get(code, "see its manual")
        super().__init__(f"{request} was refused with Modbus exception {code}: {meaning}")
        self.code = code

    @property
    def is_gateways(self) -> bool:
        """It comes from a gateway, in place of a device that has not answered."""
        return self.code in (NO_PATH, NO_TARGET_RESPONSE)
