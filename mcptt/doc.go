// Package mcptt is a push-to-talk radio that needs no base station or server. It has
// the off-network call control of 3GPP Mission Critical Push To Talk (MCPTT),
// TS 24.379, for one user and their groups: group calls, broadcasts, emergency alerts
// and private calls. Package handset adds the buttons and speech.
//
// An app makes a [Client] from a [Config] and a transport, calls its methods
// from any goroutine, and reads [Client.Events]. Package mcptttest runs the same
// Client in a unit test, on a fake clock and a network in memory.
//
// Firmware with its own loop uses [Core], which has no lock, goroutine or clock.
// It passes in each datagram, request and the time; after each call it drains
// [Core.NextEvent], and then sleeps until [Core.Deadline] at the latest.
//
// A request that does nothing returns an error that says why; see the
// variables below.
package mcptt
