package formats

import (
	"fmt"
	"math"
	"strings"
	"time"

	"byzlab/internal/base/units"
	"byzlab/topologies"
)

// nsQuantitySteps is what reading a number with its unit costs, in Tcl steps.
const nsQuantitySteps = 20

// setting reads the DELAY, the BANDWIDTH or the LOSS of a way.
func (r *nsReader) setting(role, text string, way *topologies.Way) (which nsSettings, err error) {
	r.tcl.Charge(nsQuantitySteps + len(text))
	switch role {
	case "DELAY":
		way.Delay, err = parseNSDelay(text)
		return nsDelay, err
	case "BANDWIDTH":
		way.Rate, err = r.parseRate(text)
		return nsRate, err
	}
	way.Loss, err = units.ParseProbability(text)
	return nsLoss, err
}

func (r *nsReader) way(delay, bandwidth string) (way topologies.Way, err error) {
	if _, err := r.setting("BANDWIDTH", bandwidth, &way); err != nil {
		return way, err
	}
	_, err = r.setting("DELAY", delay, &way)
	return way, err
}

func cutNSUnit(text string) (number, unit string) {
	text = strings.TrimSpace(text)
	end := strings.LastIndexAny(text, "0123456789.") + 1
	return text[:end], strings.TrimSpace(text[end:])
}

// parseNSTime takes a bare number as seconds.
func parseNSTime(text string) (time.Duration, error) {
	if number, unit := cutNSUnit(text); number != "" && unit == "" {
		if _, err := units.ParseNumber(number); err != nil {
			return 0, err
		}
		text = number + "s"
	}
	return units.ParseDuration(text)
}

// parseNSDelay also knows the lone prefixes of ns-2, so 10m is not ten minutes.
func parseNSDelay(text string) (time.Duration, error) {
	if number, unit := cutNSUnit(text); len(unit) == 1 && strings.ContainsAny(unit, "mun") {
		text = number + unit + "s"
	}
	return parseNSTime(text)
}

// maxNSRate is the most that units.ParseRate takes, and so the most that can be written and read back.
const maxNSRate = 1e18

// parseRate takes a bare number as bits a second, and B as bytes, as ns-2 does.
func (r *nsReader) parseRate(text string) (float64, error) {
	number, unit := cutNSUnit(text)
	bits := 1.0
	switch prefix := strings.TrimRight(unit, "Bps/"); {
	case number == "" && (unit == "*" || unit == "~"):
		return 0, nil
	case unit == "" || (len(unit) == 1 && strings.ContainsAny(unit, "kKmMgGtT")):
		unit += "b"
	case len(prefix) <= 1 && strings.HasPrefix(unit[len(prefix):], "B"):
		r.draft.note("rates with a capital B taken as bytes a second")
		unit = prefix + "b"
		bits = 8
	}
	rate, err := units.ParseRate(number + unit)
	if err != nil {
		return 0, fmt.Errorf("%.80q is not a bandwidth; write it like 100Mb or 1.5Gbps, or * for no limit", text)
	}
	return min(rate*bits, maxNSRate), nil
}

func parseNSCost(text string) (float64, error) {
	return units.ZeroOrSizeable(units.NumberWithin(0, topologies.MaxCost))(text)
}

func parseNSQueue(text string) (int, error) {
	packets, err := units.NumberWithin(1, math.MaxInt32)(text)
	return int(packets), err
}
