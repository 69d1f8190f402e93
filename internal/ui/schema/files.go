package schema

import (
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/move"
	"byzlab/internal/study/campaign/model"
	"byzlab/internal/study/campaign/scenario"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/router/die"
	"byzlab/topologies"
)

type experimentFile struct {
	Version  int          `json:"version,omitempty" jsonschema:"The format's version: 1."`
	Seed     uint64       `json:"seed,omitempty" jsonschema:"Decides generated topologies, chosen routers, loss and jitter. Default 1."`
	Topology topology     `json:"topology" jsonschema:"The network: exactly one of file, generate and links."`
	Protocol protocol     `json:"protocol" jsonschema:"A protocol's name, or a mapping of name and its settings."`
	Flows    []flow       `json:"flows,omitempty" jsonschema:"The traffic. Only a lab that stays up can do without."`
	IP       []name       `json:"ip,omitempty" jsonschema:"Routers that carry IP packets between them, in a lab that stays up."`
	Faults   []fault      `json:"faults,omitempty" jsonschema:"What goes wrong."`
	Duration duration     `json:"duration,omitempty" jsonschema:"Cuts the run short; what is then undecided is inconclusive."`
	Expect   expectations `json:"expect,omitempty" jsonschema:"The verdicts that give exit code 0."`
}

type way struct {
	Delay  duration    `json:"delay,omitempty" jsonschema:"Propagation time. Default 4ms."`
	Jitter duration    `json:"jitter,omitempty" jsonschema:"Each packet takes up to this much longer."`
	Loss   probability `json:"loss,omitempty" jsonschema:"The probability of losing a packet."`
	Rate   rate        `json:"rate,omitempty" jsonschema:"Bits a second, like 10Mbps; 0 is unlimited."`
	Queue  int         `json:"queue,omitempty" jsonschema:"Packets that may wait. Default 1000."`
}

type topology struct {
	File     string         `json:"file,omitempty" jsonschema:"A topology file, relative to this one."`
	Events   bool           `json:"events,omitempty" jsonschema:"Whether the file's timed link events become faults. Default true."`
	Generate recipe         `json:"generate,omitempty" jsonschema:"A connected network whose routers are r0, r1 and so on."`
	Links    []link         `json:"links,omitempty" jsonschema:"Each is [a, b], or a mapping with ends."`
	Routers  []listedRouter `json:"routers,omitempty" jsonschema:"Declares the routers of links, so that a misspelt end is an error."`
	way
}

type recipe struct {
	Kind        topologies.Kind `json:"kind"`
	Seed        uint64          `json:"seed,omitempty"`
	Routers     int             `json:"routers,omitempty"`
	Rows        int             `json:"rows,omitempty" jsonschema:"For grid."`
	Columns     int             `json:"columns,omitempty" jsonschema:"For grid."`
	Paths       int             `json:"paths,omitempty" jsonschema:"For disjoint-paths: how many join r0 and r1."`
	Hops        int             `json:"hops,omitempty" jsonschema:"For disjoint-paths: the links on each."`
	Degree      int             `json:"degree,omitempty" jsonschema:"For regular."`
	Attach      int             `json:"attach,omitempty" jsonschema:"For barabasi-albert."`
	Ports       int             `json:"ports,omitempty" jsonschema:"For fat-tree."`
	Probability probability     `json:"probability,omitempty" jsonschema:"For erdos-renyi."`
	Alpha       float64         `json:"alpha,omitempty" jsonschema:"For waxman."`
	Beta        probability     `json:"beta,omitempty" jsonschema:"For waxman."`
	Radius      float64         `json:"radius,omitempty" jsonschema:"For geometric."`
}

type linkSettings struct {
	Ends ends    `json:"ends"`
	Cost float64 `json:"cost,omitempty" jsonschema:"Sources take the path of least cost. Default 1."`
	Back way     `json:"back,omitempty" jsonschema:"What differs from the second end to the first."`
	way
}

type routerSettings struct {
	Name      name    `json:"name"`
	Label     name    `json:"label,omitempty" jsonschema:"An alias, if only this router has it."`
	X         float64 `json:"x,omitempty"`
	Y         float64 `json:"y,omitempty"`
	Longitude float64 `json:"longitude,omitempty"`
	Latitude  float64 `json:"latitude,omitempty"`
}

type protocolSettings struct {
	Name         protocolName      `json:"name"`
	Delta        duration          `json:"delta,omitempty" jsonschema:"The bound on one hop. By default it follows from the slowest link."`
	SigningTime  duration          `json:"signing_time,omitempty" jsonschema:"The bound on signing and verifying."`
	Signature    keys.Scheme       `json:"signature,omitempty"`
	Window       int               `json:"window,omitempty" jsonschema:"How many message numbers may be unacknowledged. Default 256."`
	Threshold    int               `json:"threshold,omitempty" jsonschema:"Lost attempts tolerated before an accusation. Default 0."`
	MarkLifetime duration          `json:"mark_lifetime,omitempty" jsonschema:"How long an accusation counts. Default 30s."`
	WaitForTimer bool              `json:"wait_for_timer,omitempty" jsonschema:"Collect SUSPECTs until the source's own timer."`
	Hedge        bool              `json:"hedge,omitempty" jsonschema:"BR: resend a late message on another path."`
	Paths        router.PathPolicy `json:"paths,omitempty" jsonschema:"BR: how a path is picked."`
	K            int               `json:"k,omitempty" jsonschema:"The most disjoint paths to use."`
	Disjoint     disjointness      `json:"disjoint,omitempty"`
	Optimal      bool              `json:"optimal,omitempty" jsonschema:"IRPR: use min-cost flow."`
	Choice       chooser           `json:"choice,omitempty" jsonschema:"IRPR: who picks the path."`
	HopLimit     int               `json:"hop_limit,omitempty"`
	Epsilon      float64           `json:"epsilon,omitempty" jsonschema:"GTSR: the penalty for each further hop."`
	Attack       router.Attack     `json:"attack,omitempty" jsonschema:"GTSR: what may be scanned."`
	Scan         probability       `json:"scan,omitempty" jsonschema:"GTSR: the share of packets that a scan sees."`
	Penalty      float64           `json:"penalty,omitempty" jsonschema:"GTSR: the delay that an interception costs."`
	Solve        solver            `json:"solve,omitempty"`
	Routers      []routerScan      `json:"routers,omitempty" jsonschema:"GTSR: exceptions to scan."`
	Links        []linkStake       `json:"links,omitempty" jsonschema:"GTSR: exceptions to scan or penalty."`
	Reserve      float64           `json:"reserve,omitempty" jsonschema:"OSMA: the price of a unit that no path carries."`
	Tolerance    probability       `json:"tolerance,omitempty" jsonschema:"OSMA: the share that a path may lose and still be paid."`
	Centre       name              `json:"centre,omitempty" jsonschema:"OSMA: the router of the clearance centre."`
	Offer        offer             `json:"offer,omitempty" jsonschema:"OSMA: each relay's true type."`
	Offers       []relayOffer      `json:"offers,omitempty" jsonschema:"OSMA: exceptions to offer."`
	Claims       []claim           `json:"claims,omitempty" jsonschema:"Your own protocol: the properties to judge it by."`
	Rounds       int               `json:"rounds,omitempty" jsonschema:"Your own protocol: attempts that may fail in a row before it must react."`
	Deltas       int               `json:"deltas_per_hop,omitempty" jsonschema:"Your own protocol: how many times delta an attempt may take for each hop."`
	Signings     int               `json:"signings_per_hop,omitempty" jsonschema:"Your own protocol: the same for signing_time."`
	Parameters   parameters        `json:"parameters,omitempty" jsonschema:"Your own protocol: the numbers that it defines."`
	Update       duration          `json:"update,omitempty" jsonschema:"Between routing updates."`
	Poll         duration          `json:"poll,omitempty" jsonschema:"DIE: between looks for a change of load."`
	Lifetime     duration          `json:"lifetime,omitempty" jsonschema:"DIE: how long an advertisement counts."`
	Trigger      probability       `json:"trigger,omitempty" jsonschema:"DIE: the change of load that causes an update."`
	Alpha        probability       `json:"alpha,omitempty" jsonschema:"DIE: the memory of its average."`
	Beta         probability       `json:"beta,omitempty" jsonschema:"DIE: the strength of its deception."`
}

type routerScan struct {
	Name name        `json:"name"`
	Scan probability `json:"scan"`
}

type linkStake struct {
	Ends    ends        `json:"ends"`
	Scan    probability `json:"scan,omitempty"`
	Penalty float64     `json:"penalty,omitempty"`
}

type offer struct {
	Capacity  float64      `json:"capacity,omitempty"`
	Available float64      `json:"available,omitempty" jsonschema:"The part of the capacity that is not in use. Default: all."`
	Cost      costFunction `json:"cost,omitempty" jsonschema:"The cost of one more unit, as a rising function of the units in use."`
}

type relayOffer struct {
	Router name `json:"router"`
	offer
}

type costFunction struct {
	Kind         router.CostKind `json:"kind"`
	Coefficients []float64       `json:"coefficients,omitempty"`
	Points       [][2]float64    `json:"points,omitempty" jsonschema:"For piecewise-linear."`
}

type flow struct {
	From     name                `json:"from"`
	To       name                `json:"to"`
	Messages int                 `json:"messages,omitempty" jsonschema:"Default 100."`
	Size     int                 `json:"size,omitempty" jsonschema:"Bytes in each message. Default 1000."`
	Interval duration            `json:"interval,omitempty" jsonschema:"Between messages. Default 10ms."`
	Start    duration            `json:"start,omitempty"`
	Demand   float64             `json:"demand,omitempty" jsonschema:"The bandwidth asked of a market."`
	Transfer experiment.Detector `json:"transfer,omitempty" jsonschema:"Makes the flow a reliable transfer."`
	IP       bool                `json:"ip,omitempty" jsonschema:"Makes the flow carry IP packets."`
}

type fault struct {
	Kind        experiment.FaultKind `json:"kind"`
	Router      routerChoice         `json:"router,omitempty" jsonschema:"A name, or a place like {relay: 2}."`
	Routers     routerChoices        `json:"routers,omitempty" jsonschema:"Names and places, or {random: 2}."`
	Link        linkChoice           `json:"link,omitempty" jsonschema:"[a, b], or a place like {hop: 2}."`
	At          duration             `json:"at,omitempty" jsonschema:"When it begins."`
	For         duration             `json:"for,omitempty" jsonschema:"How long it lasts. Default: to the end."`
	Probability probability          `json:"probability,omitempty" jsonschema:"Of acting on a packet. Default 1."`
	Direction   experiment.Direction `json:"direction,omitempty"`
	Flow        int                  `json:"flow,omitempty" jsonschema:"The only flow to act on, from 1."`
	Optional    bool                 `json:"optional,omitempty" jsonschema:"The run is whole even if this never fires."`
	By          lateness             `json:"by,omitempty" jsonschema:"For delay."`
	Part        tamperedPart         `json:"part,omitempty" jsonschema:"For tamper."`
	Suspect     concealment          `json:"suspect,omitempty" jsonschema:"For cover."`
	Cost        claimedCost          `json:"cost,omitempty" jsonschema:"For misreport: a factor, or a whole function."`
	Bandwidth   float64              `json:"bandwidth,omitempty" jsonschema:"For misreport: a factor."`
	Moves       []byzantineMove      `json:"moves,omitempty" jsonschema:"For byzantine."`
	way
}

type relayPlace struct {
	Relay  int `json:"relay,omitempty" jsonschema:"The router this many hops along the flow's path."`
	Random int `json:"random,omitempty" jsonschema:"This many of the path's relays."`
	Flow   int `json:"flow,omitempty"`
}

type linkPlace struct {
	Hop  int `json:"hop"`
	Flow int `json:"flow,omitempty"`
}

type byzantineMove struct {
	Router   name              `json:"router,omitempty"`
	On       router.PacketKind `json:"on"`
	Attempt  int               `json:"attempt,omitempty" jsonschema:"The only sequence number to act on."`
	Do       move.Action       `json:"do"`
	By       lateness          `json:"by,omitempty" jsonschema:"For delay and replay."`
	Field    move.Field        `json:"field,omitempty" jsonschema:"For corrupt."`
	Position int               `json:"position,omitempty" jsonschema:"Whose tag to corrupt, by its place on the path."`
	Packet   router.PacketKind `json:"packet,omitempty" jsonschema:"For sign, reuse and replay."`
	Back     int               `json:"back,omitempty" jsonschema:"For replay: another attempt's packet, counted from the latest."`
	As       name              `json:"as,omitempty" jsonschema:"For sign: whose keys."`
	To       name              `json:"to,omitempty" jsonschema:"For hand: which partner."`
}

type marketFile struct {
	Version int            `json:"version,omitempty"`
	Demand  float64        `json:"demand"`
	Reserve float64        `json:"reserve,omitempty" jsonschema:"The price of a unit that no path carries."`
	Paths   [][]relayOffer `json:"paths" jsonschema:"Each path lists its relays."`
}

type campaignFile struct {
	Version     int          `json:"version,omitempty"`
	Seed        uint64       `json:"seed,omitempty"`
	Time        duration     `json:"time,omitempty" jsonschema:"A budget of running time."`
	Scenarios   int          `json:"scenarios,omitempty" jsonschema:"For each protocol of a search. Default 1000."`
	Protocols   protocolList `json:"protocols,omitempty"`
	Topologies  topologyList `json:"topologies,omitempty"`
	Adversary   adversary    `json:"adversary,omitempty"`
	Traffic     traffic      `json:"traffic,omitempty"`
	Expect      expectedList `json:"expect,omitempty" jsonschema:"Violations that must be found. Any other fails the campaign."`
	Exhaustive  stageList    `json:"exhaustive,omitempty" jsonschema:"true, or the stages to cover."`
	Experiment  sweptFile    `json:"experiment,omitempty" jsonschema:"A sweep's experiment, or its file."`
	Model       sweptModel   `json:"model,omitempty" jsonschema:"What a sweep measures in place of an experiment."`
	Sweep       grid         `json:"sweep,omitempty" jsonschema:"The values for each path into the experiment, like protocol.threshold."`
	Repetitions int          `json:"repetitions,omitempty"`
}

type sweptModel struct {
	Kind            model.Kind     `json:"kind"`
	Topology        topology       `json:"topology,omitempty" jsonschema:"For all but handling."`
	K               int            `json:"k,omitempty" jsonschema:"For paths and market: the most disjoint paths."`
	LeastK          int            `json:"least_k,omitempty" jsonschema:"For market: each request draws its k from this up."`
	From            name           `json:"from,omitempty" jsonschema:"For market. Default: drawn."`
	To              name           `json:"to,omitempty" jsonschema:"For market. Default: drawn."`
	Offers          []offer        `json:"offers,omitempty" jsonschema:"For market: each relay draws one."`
	Demand          float64        `json:"demand,omitempty" jsonschema:"For market: the mean of a normal distribution."`
	DemandDeviation float64        `json:"demand_deviation,omitempty" jsonschema:"For market: its standard deviation."`
	Reserve         float64        `json:"reserve,omitempty" jsonschema:"For market: the price of a unit that no path carries."`
	Lie             float64        `json:"lie,omitempty" jsonschema:"For market: the largest factor by which a relay misstates its cost."`
	Routing         routing        `json:"routing,omitempty" jsonschema:"For connections: a name, or a mapping of name and its settings."`
	Load            rate           `json:"load,omitempty" jsonschema:"For connections: what each router offers."`
	Duration        duration       `json:"duration,omitempty" jsonschema:"For connections: the time to measure."`
	Samples         int            `json:"samples,omitempty" jsonschema:"For connections: how often to count those on the first link."`
	Experiment      experimentFile `json:"experiment,omitempty" jsonschema:"For handling."`
}

type routingSettings struct {
	Name    die.Routing `json:"name"`
	Update  duration    `json:"update,omitempty"`
	Poll    duration    `json:"poll,omitempty"`
	Trigger probability `json:"trigger,omitempty"`
	Alpha   probability `json:"alpha,omitempty"`
	Beta    probability `json:"beta,omitempty"`
}

type adversary struct {
	MaxCorrupt  int                `json:"max_corrupt,omitempty" jsonschema:"Default 3."`
	Destination corruptDestination `json:"destination,omitempty"`
	Faults      faultList          `json:"faults,omitempty"`
	Restarts    bool               `json:"restarts,omitempty" jsonschema:"Whether honest ends crash and restart. Default true."`
}

type traffic struct {
	MaxFlows    int `json:"max_flows,omitempty"`
	MaxMessages int `json:"max_messages,omitempty"`
}

type expected struct {
	Protocol string              `json:"protocol"`
	Property experiment.Property `json:"property"`
	Cause    check.Cause         `json:"cause,omitempty"`
}

type stage struct {
	Hops    int           `json:"hops"`
	Corrupt int           `json:"corrupt"`
	Actions int           `json:"actions,omitempty" jsonschema:"On how many kinds of packet each router may act. Default 1."`
	Menu    scenario.Menu `json:"menu,omitempty"`
}
