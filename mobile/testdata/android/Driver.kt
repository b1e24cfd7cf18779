import android.content.Context
import android.location.Location
import android.net.ConnectivityManager
import android.net.LinkAddress
import android.net.LinkProperties
import android.net.Network
import android.net.wifi.WifiManager
import android.os.Lock
import android.os.PowerManager
import com.example.radio.Phone
import java.io.File
import java.net.NetworkInterface
import kotlin.system.exitProcess

/**
 * Runs a Phone on the settings file that the argument names, and prints its events. Each line
 * of standard input is a callback of Android's, or a button. A warning ends the program.
 */
fun main(args: Array<String>) {
    Thread.setDefaultUncaughtExceptionHandler { _, e -> fail(e) }
    val connectivity = ConnectivityManager()
    val context = object : Context() {
        override fun getFilesDir() = File(".")
        override fun <T> getSystemService(type: Class<T>): T =
            type.cast(listOf(connectivity, WifiManager(), PowerManager()).first(type::isInstance))
    }
    Phone(context, File(args[0]).readText(), { println(it) }, ::fail).use { phone ->
        check(Lock.held.size == 2)
        val callback = connectivity.wifi!!
        for (words in generateSequence(::readLine).map { it.split(" ") }) {
            when (words[0]) {
                "available" -> callback.onAvailable(Network(words[1]))
                "link" -> callback.onLinkPropertiesChanged(Network(words[1]), properties(words[2]))
                "lost" -> callback.onLost(Network(words[1]))
                "hotspot" -> phone.useHotspot(words.getOrNull(1)?.let(NetworkInterface::getByName))
                "emergency" -> {
                    phone.onFix(Location(48.8583, 2.2945, System.currentTimeMillis()))
                    phone.radio.emergency()
                }
                else -> throw IllegalArgumentException(words[0])
            }
        }
    }
    check(Lock.held.isEmpty() && connectivity.wifi == null)
    exitProcess(0) // The JVM would wait for the thread on which Go called the listener.
}

private fun properties(name: String) = LinkProperties(name, NetworkInterface.getByName(name).interfaceAddresses.map {
    LinkAddress(it.address.hostAddress.substringBefore('%') + "/" + it.networkPrefixLength)
})

private fun fail(e: Throwable) {
    e.printStackTrace()
    exitProcess(1)
}
