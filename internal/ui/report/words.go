package report

import (
	"strings"
	"unicode"

	"byzlab/internal/base/plot"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
)

// meanings say what each property promises, for a reader who has not seen the papers.
var meanings = map[experiment.Property]string{
	experiment.Liveness:     "Every message arrives in time, as long as some path of honest routers is left.",
	experiment.Safety:       "Nothing arrives that was changed, repeated or never sent.",
	experiment.Detection:    "When a path keeps failing, the source blames a part of it.",
	experiment.Accuracy:     "Only the guilty are blamed: a link that failed, or one with a router that misbehaved.",
	experiment.LoopFreedom:  "No packet comes to the same router twice.",
	experiment.Policy:       "Routers spread packets over their neighbours as they said they would.",
	experiment.Interception: "No eavesdropper on one link or router can see more than the plan allows, and no plan is better.",
	experiment.Cost:         "The routers' costs to the destination are the game's true solution.",
	experiment.Disjointness: "The paths of a flow share no link, so one failure breaks only one of them.",
	experiment.Optimality:   "Traffic is split over the paths at the least total cost.",
	experiment.Rationality:  "No honest relay is paid less than the traffic costs it.",
	experiment.Truthfulness: "No relay earns more by lying on its own about its cost or bandwidth.",
	experiment.Accounts:     "The clearance centre pays only for what was delivered, and its books balance.",
	experiment.Pinning:      "A connection keeps the path that it began on.",
	experiment.Advertising:  "Routers advertise their load by the protocol's rule.",
}

var causes = map[check.Cause]string{
	check.Framing:           "A router signed a false accusation of its successor.",
	check.FaultyDestination: "The destination misbehaved.",
	check.Coalition:         "Several routers misbehaved together.",
	check.OneRouter:         "One router misbehaved.",
	check.FailedLink:        "A link failed.",
	check.Crash:             "A router crashed.",
	check.NoFault:           "Nothing was done to the packets concerned.",
}

// clip keeps a text that holds users' names to a few lines.
func clip(text string) string { return plot.Shorten(text, 400) }

// sentence ends a summary with a full stop. It starts with a capital only where it cannot be a router's name.
func sentence(text string) string {
	text = clip(text)
	for _, word := range []string{"every ", "each ", "no ", "nobody ", "nothing ", "message ", "flow ", "the "} {
		if strings.HasPrefix(text, word) {
			text = string(unicode.ToUpper(rune(text[0]))) + text[1:]
		}
	}
	return text + "."
}
