package monp_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/monp"
)

const (
	shortAnnouncement = "02 0001 01 2710 0000000001 0000000002 000167 000173 000161 000162" // 28 octets
	shortAlert        = "11 000167 000161 00016f"                                           // 10 octets
)

func TestDecodeErrors(t *testing.T) {
	for _, c := range []struct {
		hex  string
		o    monp.Options
		is   error
		text string
	}{
		{"", published, monp.ErrTruncated, "message type at offset 0: cut short by the end of the datagram"},
		{"17", published, monp.ErrUnknownType, "Type(23): message type at offset 0: not defined in this layout"},
		{"15 01", draft, monp.ErrUnknownType, "MCDATA MESSAGE CARRIER: message type at offset 0"},
		{"15", published, monp.ErrEmpty, "payload at offset 1"},
		{"03 00", published, monp.ErrTruncated, "GROUP CALL ACCEPT: call identifier at offset 1"},
		{"03 0001 07 000167 000161", published, monp.ErrReserved, "call type at offset 3"},
		{"03 0001 01 000167 0000", published, monp.ErrEmpty, "sending MCPTT user ID at offset 7"},
		{"03 0001 01 000167 000261", published, monp.ErrTruncated, "sending MCPTT user ID at offset 7"},
		{"02 0001 01 2710 0000000001 00", published, monp.ErrTruncated, "last call type change time at offset 11"},
		{"08 0001 02", published, monp.ErrReserved, "commencement mode at offset 3"},
		{"0b 0001 05", published, monp.ErrReserved, "reason at offset 3"},
		{shortAlert + "78 0002 aa", published, monp.ErrTruncated, "user location at offset 10"},
		{shortAlert + "00", draft, monp.ErrTruncated, "user location at offset 10"},
		{shortAlert + "90 30 05", published, monp.ErrTruncated, "unknown element at offset 11"},
		{shortAlert, monp.Options{Layout: 2}, monp.ErrLayout, "GROUP EMERGENCY ALERT: unknown layout"},
	} {
		var d monp.Decoder
		_, err := d.Decode(unhex(t, c.hex), c.o)
		assert.ErrorIs(t, err, c.is, c.hex)
		assert.ErrorContains(t, err, c.text)
		assert.Empty(t, d.Tolerated())
	}
}

func TestAppendErrors(t *testing.T) {
	long := strings.Repeat("x", 65536)
	for _, c := range []struct {
		m    monp.Message
		o    monp.Options
		is   error
		text string
	}{
		{nil, published, monp.ErrUnknownType, "message type at offset 0"},
		{&monp.GroupCallProbe{}, published, monp.ErrEmpty, "GROUP CALL PROBE: MCPTT group ID at offset 1"},
		{&monp.GroupCallProbe{Group: long}, published, monp.ErrTooLarge, "MCPTT group ID at offset 1"},
		{&monp.GroupCallProbe{Group: "g"}, draft, monp.ErrReserved, "call type at offset 1"},
		{&monp.GroupCallProbe{Group: "g"}, monp.Options{Layout: 2}, monp.ErrLayout, "unknown layout"},
		{&monp.GroupCallEmergencyEnd{LastTypeChangeTime: monp.MaxTimestamp + 1}, published, monp.ErrTooLarge, "time at offset 3"},
		{&monp.PrivateCallReject{Reason: 5}, published, monp.ErrReserved, "reason at offset 3"},
		{&monp.PrivateCallSetupRequest{CommencementMode: 2}, published, monp.ErrReserved, "commencement mode at offset 3"},
		{&monp.GroupEmergencyAlert{Group: "g", OriginatingUser: "a", Location: []byte(long)}, published, monp.ErrTooLarge, "location at offset 9"},
		{&monp.MCVideoMessageCarrier{}, published, monp.ErrEmpty, "payload at offset 1"},
		{&monp.MCDataMessageCarrier{Payload: []byte{1}}, draft, monp.ErrUnknownType, "message type at offset 0"},
	} {
		b, err := monp.Append([]byte("old"), c.m, c.o)
		assert.ErrorIs(t, err, c.is, c.text)
		assert.ErrorContains(t, err, c.text)
		assert.Equal(t, "old", string(b))
	}
}

func TestLongestValues(t *testing.T) {
	long := strings.Repeat("\xff", 65535)
	want := &monp.GroupEmergencyAlert{Group: long, OriginatingUser: long, Organization: long, Location: []byte(long)}
	b, err := monp.Append(nil, want, published)
	require.NoError(t, err)
	got, err := new(monp.Decoder).Decode(b, published)
	require.NoError(t, err)
	require.Equal(t, want, got)
}

func TestAppendOptions(t *testing.T) {
	flags := &monp.GroupCallAnnouncement{
		CallID: 1, CallType: monp.BasicGroupCall, RefreshIntervalMS: 10000, CallStartTime: 1, LastTypeChangeTime: 2,
		Group: "g", SDP: "s", OriginatingUser: "a", LastTypeChangeUser: "b", ConfirmMode: true, ProbeResponse: true,
	}
	alert := &monp.GroupEmergencyAlert{Group: "g", OriginatingUser: "a", Organization: "o", Location: []byte{0xaa}}
	for _, c := range []struct {
		m   monp.Message
		o   monp.Options
		hex string
	}{
		{flags, published, shortAnnouncement + "80 81"},
		{flags, monp.Options{DecimalIEI: true}, shortAnnouncement + "50 51"},
		{flags, draft, "02 0001 01 2710 000167 000173 000161 80"},
		{alert, monp.Options{DecimalIEI: true}, shortAlert + "4e 0001 aa"},
		{alert, monp.Options{Layout: monp.Draft, DecimalIEI: true}, shortAlert + "0001 aa"},
		{&monp.GroupCallProbe{CallType: monp.BasicGroupCall, Group: "g"}, published, "01 000167"},
		{&monp.GroupEmergencyAlertCancel{Group: "g", OriginatingUser: "a", SendingUser: "b"}, draft, "13 000167 000161"},
	} {
		b, err := monp.Append(nil, c.m, c.o)
		require.NoError(t, err)
		assert.Equal(t, unhex(t, c.hex), b)
	}
}

func TestTolerated(t *testing.T) {
	var d monp.Decoder
	for _, c := range []struct {
		hex  string
		o    monp.Options
		want string
	}{
		{shortAnnouncement + "50 80", published, "[decimal identifier 0x50 (confirm mode indication) at offset 28 repeated element 0x80 (confirm mode indication) at offset 29]"},
		{shortAnnouncement + "81 80", published, "[]"},
		{"02 0001 01 2710 000167 000173 000161 81 5100", draft, "[unknown element 0x81 at offset 15 unknown element 0x51 at offset 16]"},
		{shortAlert + "0000", published, "[unknown element 0x00 at offset 10]"},
		{shortAlert + "0000 90", draft, "[empty element (user location) at offset 10 unknown element 0x90 at offset 12]"},
		{shortAlert + "780000 780001aa 780001bb", published, "[empty element 0x78 (user location) at offset 10 repeated element 0x78 (user location) at offset 17]"},
		{shortAlert + "4e 03 aabbcc", published, "[unknown element 0x4e at offset 10]"},
		{"11 000167 000161 0000", published, "[empty element (organization name) at offset 7]"},
	} {
		_, err := d.Decode(unhex(t, c.hex), c.o)
		require.NoError(t, err, c.hex)
		assert.Equal(t, c.want, fmt.Sprint(d.Tolerated()))
	}

	_, err := d.Decode(append(unhex(t, shortAlert), bytes.Repeat([]byte{0x90}, 60000)...), published)
	require.NoError(t, err)
	assert.Len(t, d.Tolerated(), 16)
}

func TestADecimalIdentifierThatCannotBeReadIsAnUnknownElement(t *testing.T) {
	for with, without := range map[string]string{
		shortAlert + "4e 03 aabbcc":             shortAlert,
		shortAlert + "4e 00":                    shortAlert,
		shortAlert + "4e 03 aabbcc 78 0001 dd":  shortAlert + "78 0001 dd",
		shortAlert + "4e 00 01 00 4e 03 aabbcc": shortAlert, // It begins like a location.
		shortAnnouncement + "50 03 aabbcc":      shortAnnouncement,
		shortAnnouncement + "51 03 aabbcc":      shortAnnouncement,
		shortAnnouncement + "80 51 03 aabbcc":   shortAnnouncement + "80",
	} {
		want, err := monp.Decode(unhex(t, without), published)
		require.NoError(t, err)
		got, err := monp.Decode(unhex(t, with), published)
		require.NoError(t, err, with)
		assert.Equal(t, want, got, with)
	}
	_, err := monp.Decode(unhex(t, shortAlert+"4e 03 aa"), published)
	require.ErrorIs(t, err, monp.ErrTruncated)
}

func TestMessagesOutliveTheDatagram(t *testing.T) {
	want := &monp.GroupEmergencyAlert{Group: "g", OriginatingUser: "a", Organization: "o", Location: []byte{0xaa}}
	for _, decode := range []func([]byte, monp.Options) (monp.Message, error){monp.Decode, new(monp.Decoder).Decode} {
		b := unhex(t, shortAlert+"780001aa")
		m, err := decode(b, published)
		require.NoError(t, err)
		clear(b)
		assert.Equal(t, want, m)
	}
}

func TestReservedValuesShowTheirNumber(t *testing.T) {
	assert.Equal(t, "Type(0) CallType(0) CommencementMode(2) Reason(255) Layout(2) draft",
		fmt.Sprint(monp.Type(0), monp.CallType(0), monp.CommencementMode(2), monp.Reason(255), monp.Layout(2), monp.Draft))
	assert.Nil(t, monp.Type(23).New())
}
