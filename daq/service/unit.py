"""The systemd unit. `systemd/runout.service` is this text for the usual paths."""

from collections.abc import Sequence
from pathlib import PurePath

_TEXT = """\
[Unit]
Description=Runout durability test service
# A class of serial port can be allowed below only if its driver is loaded by then.
Wants=modprobe@usbserial.service modprobe@cdc_acm.service
After=network.target modprobe@usbserial.service modprobe@cdc_acm.service
RequiresMountsFor={data_dir}
StartLimitIntervalSec=0

[Service]
Type=notify
ExecStart={program} {command} {station}
ExecReload=/bin/kill -HUP $MAINPID
# Tells people if it ended in any way but a clean stop. OnFailure= would not, while it is being restarted.
ExecStopPost=-{program} alarms failed {station} --data-dir {data_argument}
# Secrets, as NAME=value lines.
EnvironmentFile=-{secrets}
User={user}
SupplementaryGroups=dialout
Restart=always
RestartSec=2
WatchdogSec=60
TimeoutStopSec=60
# The service ends its own worker process, after its last commit.
KillMode=mixed
OOMScoreAdjust=-500
UMask=0027
RuntimeDirectory=runout
RuntimeDirectoryPreserve=yes

ProtectSystem=strict
ReadWritePaths={data_dir}
ProtectHome={protect_home}
PrivateTmp={private_tmp}
DevicePolicy=closed
DeviceAllow=char-ttyUSB rw
DeviceAllow=char-ttyACM rw
DeviceAllow=char-ttyS rw
{devices}RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6
CapabilityBoundingSet=
NoNewPrivileges=yes
LockPersonality=yes
MemoryDenyWriteExecute=yes
ProcSubset=pid
ProtectProc=invisible
ProtectClock=yes
ProtectControlGroups=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallFilter=~@privileged @resources
# A numerical library may try one of these calls, and copes with a refusal.
SystemCallErrorNumber=EPERM

[Install]
WantedBy=multi-user.target
"""
_ALLOWED_BY_CLASS = ("ttyUSB", "ttyACM", "ttyS", "serial")


def unit_text(
    program: PurePath,
    station: PurePath,
    data_dir: PurePath,
    user: str,
    ports: Sequence[PurePath] = (),
    reads: Sequence[PurePath] = (),
    command: str = "run",
) -> str:
    """`reads` names what else the service must see: its Python, and the files that the station refers to."""

    def under(*folders: str) -> bool:
        return any(
            path.is_relative_to(folder) for path in (program, station, data_dir, *ports, *reads) for folder in folders
        )

    others = [port for port in ports if port.is_relative_to("/dev") and not port.parts[2].startswith(_ALLOWED_BY_CLASS)]
    return _TEXT.format(
        program=_quoted(program),
        station=_quoted(station).replace("$", "$$"),
        secrets=str(station.with_suffix(".env")).replace("%", "%%"),
        data_dir=_quoted(data_dir),
        data_argument=_quoted(data_dir).replace("$", "$$"),
        user=user,
        command=command,
        protect_home="read-only" if under("/home", "/root", "/run/user") else "yes",
        private_tmp="no" if under("/tmp", "/var/tmp") else "yes",
        devices="".join(f"DeviceAllow={'char-pts' if p.parts[2] == 'pts' else _quoted(p)} rw\n" for p in others),
    )


def _quoted(path: PurePath) -> str:
    text = str(path).replace("%", "%%")
    return f'"{text}"' if " " in text else text
