"""Which rule answers each command that is the same in every trading system."""

from exchange import commands, corporate_actions
from exchange.derivatives import adjustments, settlement
from exchange.outside import crosses, proposals, special_orders, tender_offers
from exchange.supervision import cancellation, kill_switch, market_conditions
from exchange.systems.base import System


def obey(system: System, command: commands.Command) -> None:
    floor = system.floor
    match command:
        case commands.Cross():
            crosses.cross(system, command)
        case commands.SubmitSpecial():
            special_orders.submit(floor, command)
        case commands.WithdrawSpecial():
            special_orders.withdraw(floor, command)
        case commands.Propose(proposal):
            proposals.propose(floor, proposal)
        case commands.WithdrawProposal():
            proposals.withdraw(floor, command)
        case commands.AnnounceTenderOffer(offer):
            tender_offers.announce(floor, offer)

        case commands.ApplyToCancel():
            cancellation.apply(floor, command)
        case commands.AnswerApplication():
            cancellation.answer(floor, command)
        case commands.DecideApplication():
            cancellation.decide(floor, command)
        case commands.ExtendDeadline():
            cancellation.extend(floor, command)
        case commands.Invalidate():
            cancellation.invalidate(floor, command)
        case commands.KillOrders():
            kill_switch.cancel_orders(floor, command)
        case commands.AnnounceConditions():
            market_conditions.announce(floor, command)

        case commands.ScheduleAction(action):
            corporate_actions.schedule(floor, action)
        case commands.WithdrawAction(kind, ex_date):
            corporate_actions.withdraw(floor, kind, ex_date)
        case commands.SetMarkers(markers):
            corporate_actions.set_markers(floor, markers)
        case commands.UnderlyingAdjusted(adjustment):
            adjustments.hear_of(floor, adjustment)
        case commands.PrepareSeries():
            settlement.prepare(floor, command)
        case commands.SetSettlementPrice(price):
            settlement.set_price(floor, price)
