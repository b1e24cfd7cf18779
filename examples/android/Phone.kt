package com.example.radio

import android.content.Context
import android.location.Location
import android.net.ConnectivityManager
import android.net.LinkProperties
import android.net.Network
import android.net.NetworkCapabilities
import android.net.NetworkRequest
import android.net.wifi.WifiManager
import android.os.PowerManager
import android.system.Os
import android.util.AtomicFile
import java.io.Closeable
import java.io.File
import java.io.IOException
import java.net.NetworkInterface
import mobile.Mobile
import mobile.Radio
import org.json.JSONObject

/**
 * A radio on an Android phone, from API 26. It follows the Wi-Fi, keeps the phone awake, and
 * stores the emergency across a restart. Make one in a foreground service, and close it when
 * the service ends. docs/phones.md has the manifest.
 *
 * [show] gets each event, and [warn] each failure to store the state or to change networks.
 * Both must post to the main thread before they touch the screen.
 */
class Phone(
    context: Context,
    settings: String,
    private val show: (JSONObject) -> Unit,
    private val warn: (Throwable) -> Unit
) : Closeable {
    private val state = AtomicFile(File(context.filesDir, "radio.state"))

    /** Takes the buttons and the speech. It has no network until Android names one. */
    val radio: Radio = Mobile.newRadio(settings, runCatching { state.readFully() }.getOrNull(), 0, "")

    private val multicast = context.getSystemService(WifiManager::class.java).createMulticastLock("radio")
    private val awake = context.getSystemService(PowerManager::class.java).newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "app:radio")
    private val connectivity = context.getSystemService(ConnectivityManager::class.java)

    /** An interface, as setInterface takes it. */
    private class Link(val index: Int, val addrs: String)

    private var wifi: Link? = null
    private var hotspot: Link? = null

    // A phone may join a new Wi-Fi before it drops the old, so only news of the latest counts.
    private val callback = object : ConnectivityManager.NetworkCallback() {
        private var latest: Network? = null

        override fun onAvailable(network: Network) {
            latest = network // Its link properties come next.
        }

        override fun onLinkPropertiesChanged(network: Network, linkProperties: LinkProperties) {
            val name = linkProperties.interfaceName
            if (network == latest && name != null) {
                move { wifi = Link(Os.if_nametoindex(name), linkProperties.linkAddresses.joinToString(",")) }
            }
        }

        override fun onLost(network: Network) {
            if (network == latest) move { wifi = null }
        }
    }

    init {
        multicast.acquire()
        awake.acquire()
        radio.listen { json ->
            val event = JSONObject(json)
            if (event.getString("event") in setOf("state_changed", "lagged")) runCatching { store() }.onFailure(warn)
            show(event)
        }
        // A request, unlike a listener, asks Android to keep a Wi-Fi that has no Internet.
        val request = NetworkRequest.Builder().addTransportType(NetworkCapabilities.TRANSPORT_WIFI).build()
        connectivity.requestNetwork(request, callback)
    }

    /** Keeps the radio on the phone's own hotspot, of which no callback tells. Null returns it to Wi-Fi. */
    fun useHotspot(own: NetworkInterface?) = move {
        hotspot = own?.run { Link(index, inetAddresses.toList().joinToString(",") { it.hostAddress.orEmpty() }) }
    }

    /** Gives the radio a fix from the location service. It throws if the radio refuses the fix. */
    fun onFix(fix: Location) = radio.setPosition(
        fix.latitude,
        fix.longitude,
        if (fix.hasAltitude()) fix.altitude else Double.NaN,
        if (fix.hasAccuracy()) fix.accuracy.toDouble() else Double.NaN,
        fix.time
    )

    override fun close() {
        connectivity.unregisterNetworkCallback(callback)
        try {
            radio.close()
        } finally {
            multicast.release()
            awake.release()
        }
    }

    /** Makes a change to the links, and puts the radio on the one that then counts. */
    @Synchronized
    private fun move(change: () -> Unit) {
        change()
        val link = hotspot ?: wifi ?: Link(0, "")
        runCatching { radio.setInterface(link.index, link.addrs) }.onFailure(warn)
    }

    private fun store() {
        val out = state.startWrite()
        try {
            out.write(radio.state() ?: ByteArray(0))
            state.finishWrite(out)
        } catch (e: IOException) {
            state.failWrite(out)
            throw e
        }
    }
}
