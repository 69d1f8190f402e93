package gtsr

import (
	"byzlab/internal/base/units"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/setting"
	"byzlab/router"
)

// These serve flags as well as files.
var (
	scanType    = setting.Probability(units.ZeroOrSizeable(units.ParseProbability))
	penaltyType = setting.Number(units.ZeroOrSizeable(units.NumberWithin(0, 1e12)))
	attackType  = setting.Word(router.LinkAttack, router.NodeAttack, router.MixedAttack)
)

func offlineSettings(p *experiment.Protocol, network setting.Network) []setting.Setting {
	return []setting.Setting{
		expfile.Epsilon(p),
		setting.Of("attack", &p.Game.Attack, attackType, "GTSR: what may be scanned."),
		scan(p),
		routerScans(p, network),
		setting.PerLink(network, "links", &p.Game.LinkScan, setting.Single("scan", scanType),
			"GTSR off-line: exceptions to scan."),
	}
}

func onlineSettings(p *experiment.Protocol, network setting.Network) []setting.Setting {
	return []setting.Setting{
		scan(p),
		setting.Of("penalty", &p.Game.Penalty, penaltyType, "GTSR: the delay that an interception costs."),
		setting.Of("solve", &p.Game.Central, setting.Switch("distributed", "central"), "GTSR: who solves the game."),
		setting.Of("update", &p.LinkState.Update, setting.Duration(setting.Period), "Between routing updates."),
		routerScans(p, network),
		setting.PerLink(network, "links", &p.Game.LinkPenalty, setting.Single("penalty", penaltyType),
			"GTSR on-line: exceptions to penalty."),
	}
}

func scan(p *experiment.Protocol) setting.Setting {
	return setting.Of("scan", &p.Game.Scan, scanType, "GTSR: the share of packets that a scan sees.")
}

func routerScans(p *experiment.Protocol, network setting.Network) setting.Setting {
	return setting.PerRouter(network, "routers", "name", &p.Game.RouterScan, setting.Single("scan", scanType),
		"GTSR: exceptions to scan.")
}
