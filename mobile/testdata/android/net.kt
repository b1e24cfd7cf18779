// Each file in lower case stands in for one of Android's packages, as far as Phone.kt uses it.
package android.net

data class Network(private val id: String)

/** Prints as Android's does: "10.0.0.1/24". */
class LinkAddress(private val text: String) {
    override fun toString() = text
}

class LinkProperties(val interfaceName: String?, val linkAddresses: List<LinkAddress>)

object NetworkCapabilities {
    const val TRANSPORT_WIFI = 1
}

class NetworkRequest(internal val transports: Set<Int>) {
    class Builder {
        private val transports = mutableSetOf<Int>()

        fun addTransportType(type: Int) = apply { transports += type }
        fun build() = NetworkRequest(transports)
    }
}

class ConnectivityManager {
    open class NetworkCallback {
        open fun onAvailable(network: Network) {}
        open fun onLinkPropertiesChanged(network: Network, linkProperties: LinkProperties) {}
        open fun onLost(network: Network) {}
    }

    /** The callback that wants Wi-Fi, for the driver to call. */
    internal var wifi: NetworkCallback? = null

    fun requestNetwork(request: NetworkRequest, callback: NetworkCallback) {
        if (NetworkCapabilities.TRANSPORT_WIFI in request.transports) wifi = callback
    }

    fun unregisterNetworkCallback(callback: NetworkCallback) {
        require(callback === wifi) { "the callback was not registered" }
        wifi = null
    }
}
