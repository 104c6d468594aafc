#pragma once

#include "Dicom/DataSet.h"

/// The attributes that are read, from DICOM PS3.6.
namespace proxmc::internal::dicom::tags {

inline constexpr Tag mediaSopClass{0x00020002, "UI", "Media Storage SOP Class UID"};
inline constexpr Tag transferSyntax{0x00020010, "UI", "Transfer Syntax UID"};
inline constexpr Tag imageType{0x00080008, "CS", "Image Type"};
inline constexpr Tag sopClass{0x00080016, "UI", "SOP Class UID"};
inline constexpr Tag studyDate{0x00080020, "DA", "Study Date"};
inline constexpr Tag seriesDate{0x00080021, "DA", "Series Date"};
inline constexpr Tag acquisitionDate{0x00080022, "DA", "Acquisition Date"};
inline constexpr Tag acquisitionDateTime{0x0008002A, "DT", "Acquisition DateTime"};
inline constexpr Tag seriesTime{0x00080031, "TM", "Series Time"};
inline constexpr Tag acquisitionTime{0x00080032, "TM", "Acquisition Time"};
inline constexpr Tag modality{0x00080060, "CS", "Modality"};
inline constexpr Tag manufacturer{0x00080070, "LO", "Manufacturer"};
inline constexpr Tag codeValue{0x00080100, "SH", "Code Value"};
inline constexpr Tag timezone{0x00080201, "SH", "Timezone Offset From UTC"};
inline constexpr Tag seriesDescription{0x0008103E, "LO", "Series Description"};
inline constexpr Tag geScanDateTime{0x0009100D, "DT", "GE's scan date and time"};
inline constexpr Tag patientName{0x00100010, "PN", "Patient's Name"};
inline constexpr Tag patientId{0x00100020, "LO", "Patient ID"};
inline constexpr Tag patientBirthDate{0x00100030, "DA", "Patient's Birth Date"};
inline constexpr Tag patientSex{0x00100040, "CS", "Patient's Sex"};
inline constexpr Tag patientSize{0x00101020, "DS", "Patient's Size"};
inline constexpr Tag patientWeight{0x00101030, "DS", "Patient's Weight"};
inline constexpr Tag sliceThickness{0x00180050, "DS", "Slice Thickness"};
inline constexpr Tag echoTime{0x00180081, "DS", "Echo Time"};
inline constexpr Tag echoNumber{0x00180086, "IS", "Echo Number"};
inline constexpr Tag spacingBetweenSlices{0x00180088, "DS", "Spacing Between Slices"};
inline constexpr Tag triggerTime{0x00181060, "DS", "Trigger Time"};
inline constexpr Tag injectionTime{0x00181072, "TM", "Radiopharmaceutical Start Time"};
inline constexpr Tag totalDose{0x00181074, "DS", "Radionuclide Total Dose"};
inline constexpr Tag halfLife{0x00181075, "DS", "Radionuclide Half Life"};
inline constexpr Tag injectionDateTime{0x00181078, "DT", "Radiopharmaceutical Start DateTime"};
inline constexpr Tag imagerPixelSpacing{0x00181164, "DS", "Imager Pixel Spacing"};
inline constexpr Tag frameDuration{0x00181242, "IS", "Actual Frame Duration"};
inline constexpr Tag effectiveEchoTime{0x00189082, "FD", "Effective Echo Time"};
inline constexpr Tag bValue{0x00189087, "FD", "Diffusion b-value"};
inline constexpr Tag echoSequence{0x00189114, "SQ", "MR Echo Sequence"};
inline constexpr Tag decayCorrectionDateTime{0x00189701, "DT", "Decay Correction DateTime"};
inline constexpr Tag decayCorrected{0x00189758, "CS", "Decay Corrected"};
inline constexpr Tag attenuationCorrected{0x00189759, "CS", "Attenuation Corrected"};
inline constexpr Tag seriesUid{0x0020000E, "UI", "Series Instance UID"};
inline constexpr Tag seriesNumber{0x00200011, "IS", "Series Number"};
inline constexpr Tag acquisitionNumber{0x00200012, "IS", "Acquisition Number"};
inline constexpr Tag instanceNumber{0x00200013, "IS", "Instance Number"};
inline constexpr Tag position{0x00200032, "DS", "Image Position (Patient)"};
inline constexpr Tag orientation{0x00200037, "DS", "Image Orientation (Patient)"};
inline constexpr Tag temporalPosition{0x00200100, "IS", "Temporal Position Identifier"};
inline constexpr Tag frameContent{0x00209111, "SQ", "Frame Content Sequence"};
inline constexpr Tag planePosition{0x00209113, "SQ", "Plane Position Sequence"};
inline constexpr Tag planeOrientation{0x00209116, "SQ", "Plane Orientation Sequence"};
inline constexpr Tag temporalIndex{0x00209128, "UL", "Temporal Position Index"};
inline constexpr Tag samplesPerPixel{0x00280002, "US", "Samples per Pixel"};
inline constexpr Tag photometric{0x00280004, "CS", "Photometric Interpretation"};
inline constexpr Tag numberOfFrames{0x00280008, "IS", "Number of Frames"};
inline constexpr Tag rows{0x00280010, "US", "Rows"};
inline constexpr Tag columns{0x00280011, "US", "Columns"};
inline constexpr Tag pixelSpacing{0x00280030, "DS", "Pixel Spacing"};
inline constexpr Tag correctedImage{0x00280051, "CS", "Corrected Image"};
inline constexpr Tag bitsAllocated{0x00280100, "US", "Bits Allocated"};
inline constexpr Tag bitsStored{0x00280101, "US", "Bits Stored"};
inline constexpr Tag highBit{0x00280102, "US", "High Bit"};
inline constexpr Tag pixelRepresentation{0x00280103, "US", "Pixel Representation"};
inline constexpr Tag paddingValue{0x00280120, "US", "Pixel Padding Value"};
inline constexpr Tag paddingLimit{0x00280121, "US", "Pixel Padding Range Limit"};
inline constexpr Tag rescaleIntercept{0x00281052, "DS", "Rescale Intercept"};
inline constexpr Tag rescaleSlope{0x00281053, "DS", "Rescale Slope"};
inline constexpr Tag rescaleType{0x00281054, "LO", "Rescale Type"};
inline constexpr Tag lossyCompression{0x00282110, "CS", "Lossy Image Compression"};
inline constexpr Tag modalityLut{0x00283000, "SQ", "Modality LUT Sequence"};
inline constexpr Tag pixelMeasures{0x00289110, "SQ", "Pixel Measures Sequence"};
inline constexpr Tag valueTransformation{0x00289145, "SQ", "Pixel Value Transformation Sequence"};
inline constexpr Tag measurementUnits{0x004008EA, "SQ", "Measurement Units Code Sequence"};
inline constexpr Tag realWorldMapping{0x00409096, "SQ", "Real World Value Mapping Sequence"};
inline constexpr Tag realWorldIntercept{0x00409224, "FD", "Real World Value Intercept"};
inline constexpr Tag realWorldSlope{0x00409225, "FD", "Real World Value Slope"};
inline constexpr Tag radiopharmaceutical{0x00540016, "SQ", "Radiopharmaceutical Information Sequence"};
inline constexpr Tag detectorInformation{0x00540022, "SQ", "Detector Information Sequence"};
inline constexpr Tag sliceVector{0x00540080, "US", "Slice Vector"};
inline constexpr Tag units{0x00541001, "CS", "Units"};
inline constexpr Tag suvType{0x00541006, "CS", "SUV Type"};
inline constexpr Tag decayCorrection{0x00541102, "CS", "Decay Correction"};
inline constexpr Tag frameReferenceTime{0x00541300, "DS", "Frame Reference Time"};
inline constexpr Tag siemensDecayDateTime{0x00711022, "DT", "Siemens's decay correction date and time"};
inline constexpr Tag sharedGroups{0x52009229, "SQ", "Shared Functional Groups Sequence"};
inline constexpr Tag perFrameGroups{0x52009230, "SQ", "Per-Frame Functional Groups Sequence"};
inline constexpr Tag philipsSuvScale{0x70531000, "DS", "Philips's SUV scale factor"};
inline constexpr Tag philipsActivityScale{0x70531009, "DS", "Philips's activity scale factor"};
inline constexpr Tag floatPixelData{0x7FE00008, "OF", "Float Pixel Data"};
inline constexpr Tag doublePixelData{0x7FE00009, "OD", "Double Float Pixel Data"};
inline constexpr Tag pixelData{0x7FE00010, "OW", "Pixel Data"};

} // namespace proxmc::internal::dicom::tags
