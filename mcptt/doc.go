// Package mcptt is one radio: all the off-network call control of 3GPP
// TS 24.379 for one user and their groups. Start here.
//
// An app makes a [Client] from a [Config] and a transport, calls its methods
// from any goroutine, and reads [Client.Events]. A unit test gives the same
// Client a fake clock, a loopback transport and a seeded random source.
//
// Firmware with its own loop uses [Core], which has no lock, goroutine or clock.
// It passes in each datagram, request and the time; after each call it drains
// [Core.NextEvent], and then sleeps until [Core.Deadline] at the latest.
//
// A request that does nothing returns an error that says why; see the
// variables below.
package mcptt
