//! The options that say what a run may do on the network.

use std::io::{self, IsTerminal};
use std::net::IpAddr;

use clap::{Args, value_parser};
use ebc::{AddressRange, Network};

use crate::streams;

#[derive(Args)]
#[command(next_help_heading = "Network options (NetBytes)")]
pub struct NetworkArgs {
    /// The TCP port on which to listen and connect
    #[arg(long, value_name = "N", default_value_t = Network::default().port)]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    port: u16,

    /// Listen at this IP address rather than at localhost
    #[arg(long, value_name = "ADDR")]
    listen: Option<IpAddr>,

    /// Allow connections to these addresses as well as to loopback; may be repeated
    #[arg(long, value_name = "CIDR", value_delimiter = ',')]
    allow_net: Vec<AddressRange>,

    /// Open no socket, whatever the other options say; processes still reach one another
    #[arg(long)]
    no_net: bool,
}

impl NetworkArgs {
    pub fn access(&self) -> Option<Network> {
        let mut network = Network::default();
        network.port = self.port;
        network.listen = self.listen;
        network.allow.clone_from(&self.allow_net);
        network.on_long_wait(|words| {
            if io::stderr().is_terminal() {
                streams::say(&format!("note: {words}"));
            }
        });
        (!self.no_net).then_some(network)
    }
}
