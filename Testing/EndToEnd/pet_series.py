"""PET series as scanners write them, each with its factor to body-weight SUV, worked by hand."""

import numpy as np
from dicom_files import HALF_LIFE, pet

HOUR = 3600
UNDECAYED = 70e3 / 350e6
# In a frame of 300 s the activity has its mean value this long after the start.
RATE = np.log(2) / HALF_LIFE
MEAN_DELAY = np.log(RATE * 300 / (1 - np.exp(-RATE * 300))) / RATE


def after(seconds, half_life=HALF_LIFE):
    return UNDECAYED * 2 ** (seconds / half_life)


def with_private(files, *elements):
    for file in files:
        for element in elements:
            file.add_new(*element)
    return files


def by_ge(start, block=0x10, **tags):
    elements = (0x00090000 | block, "LO", "GEMS_PETD_01"), (0x0009000D | block << 8, "DT", "20250101" + start)
    return with_private(pet(Manufacturer="GE MEDICAL SYSTEMS", **tags), *elements)


PHILIPS = (0x70530010, "LO", "Philips PET Private Group")
LATE = {"SeriesTime": "140000", "AcquisitionTime": "111000"}
NIGHT = {"SeriesDate": "20250102", "AcquisitionDate": "20250102", "SeriesTime": "003000", "AcquisitionTime": "003000"}
ZIRCONIUM = {"RadionuclideHalfLife": "282276"}
TALL = {"Units": "GML", "PatientSize": "1.75"}

CASES = {
    "start": (pet(), after(HOUR)),
    "admin": (pet(DecayCorrection="ADMIN"), UNDECAYED),
    "none": (pet(DecayCorrection="NONE", AcquisitionTime="112000"), after(HOUR + 1200 + MEAN_DELAY)),
    "later bed": (pet(AcquisitionTime="112000"), after(HOUR)),
    "midnight": (pet({"RadiopharmaceuticalStartTime": "233000"}, **NIGHT), after(HOUR)),
    "days later": (pet({"RadiopharmaceuticalStartDateTime": "20241229100000", **ZIRCONIUM}), after(73 * HOUR, 282276)),
    "time zone": (
        pet({"RadiopharmaceuticalStartDateTime": "20250101090000+0000"}, TimezoneOffsetFromUTC="+0100"),
        after(HOUR),
    ),
    "dynamic before injection": (pet({"RadiopharmaceuticalStartTime": "110020"}), after(-20)),
    "overwritten series time": (pet(**LATE, FrameReferenceTime="750000"), after(HOUR + 600 + MEAN_DELAY - 750)),
    "overwritten series time, GE": (
        with_private(
            pet(**LATE, Manufacturer="GE MEDICAL SYSTEMS"),
            (0x00090010, "LO", "GEMS_PETD_01"),
            (0x0009100D, "DT", "20250101110500.00"),
        ),
        after(HOUR + 300),
    ),
    "early series time, GE": (by_ge("110000", SeriesTime="105000"), after(HOUR)),
    "GE's time in another block": (by_ge("110000", 0x11, SeriesTime="105000"), after(HOUR)),
    "GE's time that was not shifted with the rest": (by_ge("030000"), after(HOUR)),
    "GE's time after the scan": (by_ge("120000", **LATE, FrameReferenceTime="600000"), after(HOUR)),
    "early series time, Siemens": (
        with_private(pet(SeriesTime="105000", Manufacturer="SIEMENS"), (0x00711022, "DT", "20250101110000")),
        after(HOUR),
    ),
    "dose in MBq": (pet({"RadionuclideTotalDose": "350"}), after(HOUR)),
    "already SUV": (pet(Units="GML", PatientWeight=None), 1),
    "lean body mass": (pet(**TALL, SUVType="LBMJAMES128", PatientSex="M"), 70 / (77 - 128 * (70 / 175) ** 2)),
    "ideal body weight": (pet(**TALL, SUVType="IBW", PatientSex="F"), 70 / (45.5 + 0.91 * 23)),
    "surface area": (pet(Units="CM2ML", PatientSize="1.75"), 70e3 / (71.84 * 70**0.425 * 175**0.725)),
    "Philips SUV scale": (with_private(pet(Units="CNTS"), PHILIPS, (0x70531000, "DS", "0.0005")), 0.0005),
    "Philips activity scale": (with_private(pet(Units="CNTS"), PHILIPS, (0x70531009, "DS", "1.5")), 1.5 * after(HOUR)),
}
