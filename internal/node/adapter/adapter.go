// Package adapter fits a protocol into a router.
//
//	protocol ⇄ guard ⇄ labeller ⇄ faults ⇄ links
//
// The guard stops a protocol that misuses its Env. The labeller is there only for a protocol with no Codec. The trace
// and the faults must know which attempt a packet belongs to, but cannot read it. So each packet travels in an
// envelope, whose label names the attempt that caused it. The protocol never sees an envelope.
//
// A label is a guess where one packet serves several attempts. The judges are therefore lenient with such a protocol.
package adapter

import (
	"byzlab/router"
	"byzlab/topologies"
)

// Wrap returns one router's protocol in its guard, and in a labeller if it needs one.
func Wrap(d *router.Definition, c router.Config, p router.Protocol) router.Protocol {
	g := &guard{
		Protocol:        p,
		config:          c,
		claimsDetection: d.Claims.Detection,
		reportsAttempts: d.ReportsAttempts || d.Claims.Detection || d.Codec != nil,
		latest:          map[topologies.ID]uint64{},
	}
	g.env.guard = g
	if d.Codec != nil {
		return g
	}
	return &labeller{guard: g, timers: map[router.Timer]label{}}
}

// Codec returns the codec of the packets that a wrapped protocol sends.
func Codec(d *router.Definition) router.Codec {
	if d.Codec != nil {
		return d.Codec
	}
	return envelope{d.Claims, d.Forger}
}
