"""Biomedical concepts and their SDTM and CRF specializations (CDISC's COSMoS model)."""
