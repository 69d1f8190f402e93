// Package unruly has protocols that would never let a run end.
package unruly

import (
	"byzlab/router"
	"byzlab/topologies"
)

// Protocols differ in what a router does with the first packet that it receives.
func Protocols() []router.Definition {
	return []router.Definition{
		define("spins", func(node, router.Env) {
			for {
			}
		}),
		define("hoards", func(node, router.Env) {
			for hoard := [][]byte{}; ; {
				hoard = append(hoard, make([]byte, 1<<10))
			}
		}),
		define("ticks", func(_ node, env router.Env) { env.SetTimer(0) }),
		define("storms", node.broadcast),
	}
}

func define(name string, receive func(node, router.Env)) router.Definition {
	return router.Definition{
		Name:   name,
		Claims: router.Claims{Liveness: true},
		New:    func(c router.Config) router.Protocol { return node{c, receive} },
	}
}

type node struct {
	router.Config
	receive func(node, router.Env)
}

func (node) Ready(topologies.ID) bool                            { return true }
func (n node) Accept(env router.Env, _ router.Message)           { n.broadcast(env) }
func (n node) Receive(env router.Env, _ topologies.ID, _ []byte) { n.receive(n, env) }
func (node) Timeout(env router.Env, _ router.Timer)              { env.SetTimer(0) }

func (n node) broadcast(env router.Env) {
	for _, neighbour := range n.Graph.Neighbours(n.Self) {
		env.Send(neighbour.Router, []byte("again"))
	}
}
