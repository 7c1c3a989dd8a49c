//! Where a run listens, and whom it may reach.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;
use std::sync::Arc;

use ipnet::{IpNet, Ipv4Net};

/// Bytecode names no port, so two runs that are to connect need one that they agree on.
const DEFAULT_PORT: u16 = 20034;

/// A run's access to TCP. By default it listens on loopback, and reaches only loopback.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Network {
    /// The port of every connection, to listen on and to connect to. The default is 20034.
    pub port: u16,
    /// Where to listen, in place of the localhost of each process's IP version.
    pub listen: Option<IpAddr>,
    /// What may be reached besides loopback.
    pub allow: Vec<AddressRange>,
    pub(crate) notice: Option<Notice>,
}

#[derive(Clone)]
pub(crate) struct Notice(pub Arc<dyn Fn(&str) + Send + Sync>);

impl fmt::Debug for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Notice")
    }
}

impl Default for Network {
    fn default() -> Self {
        Self { port: DEFAULT_PORT, listen: None, allow: Vec::new(), notice: None }
    }
}

impl Network {
    /// Has `notify` called once in a run, when that has done nothing for two seconds but wait on
    /// the network, with words such as `waiting for a connection at 127.0.0.1:20034`.
    pub fn on_long_wait(&mut self, notify: impl Fn(&str) + Send + Sync + 'static) {
        self.notice = Some(Notice(Arc::new(notify)));
    }

    /// Whether a program may connect to `address`. An IPv4-mapped address is judged as IPv4.
    pub(crate) fn permits(&self, address: IpAddr) -> bool {
        let address = address.to_canonical();
        address.is_loopback() || self.allow.iter().any(|range| range.0.contains(&address))
    }

    /// The address at which a process waits for a connection.
    pub(super) fn own_address(&self, ipv6: bool) -> IpAddr {
        match self.listen {
            Some(address) => address.to_canonical(),
            None if ipv6 => Ipv6Addr::LOCALHOST.into(),
            None => Ipv4Addr::LOCALHOST.into(),
        }
    }

    /// The address at which a process would have to wait, to be reached through `address`.
    pub(super) fn reached_through(&self, address: IpAddr) -> IpAddr {
        let everywhere = self.listen.map(|own| own.to_canonical()).filter(IpAddr::is_unspecified);
        everywhere.filter(|_| address.is_loopback()).unwrap_or(address)
    }
}

/// A block of addresses, parsed from CIDR notation (`192.0.2.0/24`) or from one address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AddressRange(IpNet);

/// The text is not an [`AddressRange`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InvalidAddressRange;

impl FromStr for AddressRange {
    type Err = InvalidAddressRange;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let range = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
        let range = range.map_err(|_| InvalidAddressRange)?;
        Ok(Self(mapped_to_ipv4(range).map_or(range, IpNet::V4)))
    }
}

/// A range of IPv4-mapped addresses as IPv4, which is how they are judged.
fn mapped_to_ipv4(range: IpNet) -> Option<Ipv4Net> {
    let IpNet::V6(range) = range else { return None };
    Ipv4Net::new(range.addr().to_ipv4_mapped()?, range.prefix_len().checked_sub(96)?).ok()
}

impl fmt::Display for AddressRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for InvalidAddressRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("expected an address or a range, such as 192.0.2.7 or 192.0.2.0/24")
    }
}

impl std::error::Error for InvalidAddressRange {}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(text: &str) -> IpAddr {
        text.parse().unwrap()
    }

    fn permits(ranges: &[&str], text: &str) -> bool {
        let allow = ranges.iter().map(|range| range.parse().unwrap()).collect();
        Network { allow, ..Network::default() }.permits(address(text))
    }

    #[test]
    fn only_loopback_is_permitted_by_default() {
        for loopback in ["127.0.0.1", "127.255.0.9", "::1", "::ffff:127.0.0.1"] {
            assert!(permits(&[], loopback), "{loopback}");
        }
        for other in ["0.0.0.0", "::", "::2", "::127.0.0.1", "192.0.2.1", "::ffff:192.0.2.1"] {
            assert!(!permits(&[], other), "{other}");
        }
    }

    #[test]
    fn a_range_permits_its_addresses_and_no_others() {
        let ranges = ["192.0.2.0/25", "198.51.100.7", "2001:db8::/32"];
        for inside in ["192.0.2.0", "192.0.2.127", "198.51.100.7", "2001:db8::5", "127.0.0.1"] {
            assert!(permits(&ranges, inside), "{inside}");
        }
        for outside in ["192.0.2.128", "198.51.100.8", "::2"] {
            assert!(!permits(&ranges, outside), "{outside}");
        }
    }

    #[test]
    fn a_mapped_address_is_judged_as_ipv4() {
        assert!(permits(&["192.0.2.0/24"], "::ffff:192.0.2.1"));
        assert!(permits(&["::ffff:192.0.2.0/120"], "192.0.2.1"));
        assert!(!permits(&["::/0"], "::ffff:192.0.2.1"));
    }

    #[test]
    fn a_malformed_range_is_refused() {
        for text in ["", "localhost", "192.0.2.0/33", "192.0.2/24", "::1/129"] {
            assert_eq!(text.parse::<AddressRange>(), Err(InvalidAddressRange), "{text}");
        }
    }

    #[test]
    fn a_run_listens_on_loopback_unless_told_otherwise() {
        let mut network = Network::default();
        assert_eq!(network.own_address(false), address("127.0.0.1"));
        assert_eq!(network.own_address(true), address("::1"));
        assert_eq!(network.reached_through(address("127.0.0.2")), address("127.0.0.2"));
        network.listen = Some(address("0.0.0.0"));
        assert_eq!(network.own_address(true), address("0.0.0.0"));
        assert_eq!(network.reached_through(address("127.0.0.2")), address("0.0.0.0"));
        assert_eq!(network.reached_through(address("192.0.2.1")), address("192.0.2.1"));
    }
}
