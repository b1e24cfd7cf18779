package android.system

import java.net.NetworkInterface

object Os {
    fun if_nametoindex(name: String) = NetworkInterface.getByName(name)?.index ?: 0
}
