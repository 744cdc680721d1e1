"""MT540 to MT548 as the standard has them: release SR2026, with SR2025's sequence NTWKFEE still accepted."""

SETTLEMENT = """
M   GENL  General information
    M   20C     SEME
    M   23G
    O   98ACE   PREP
    O   99BC    SETT TOSE                                       if instruction
    O   22H     PREC                                            if confirmation
    O   22F     PARS                                            if confirmation
    O*  LINK  Linkages                                          mandatory if confirmation
        O   22F     LINK
        O   13AB    LINK
        M   20C     POOL|PREV|RELA|COMM|COLR|CORP|CLCI|CLTR|PCTI|TRCI|TCTR
        or  20C     PREA                                        if instruction
        or  20C     CERT                                        if instruction free
        or  20C     MITI|CMIT                                   if confirmation
        or  20CU    TRRF
        or  20N     NONC
        O   36BD    PAIR|TURN                                   if instruction
M   TRADDET  Trade details
    O*  94HL    CLEA
    O*  94BL    TRAD
    M   98ABC   ESET                                            if confirmation
    O   98ABC   SETT                                            mandatory if instruction
    O   98ABCE  TRAD
    O   98AC    ADEL                                            if instruction
    O   98AC    CERT                                            if free
    O   90AB    DEAL
    O   99A     DAAC
    M   35B
    O   FIA  Financial instrument attributes
        O   94B     PLIS
        O   22F     MICO FORM PFRE PAYS CFRE
        O   12AC    CLAS
        O   12B     OPST OPTI
        O   11A     DENO
        O   98A     COUP EXPI FRNR MATU ISSU CALD PUTT DDTE FCOU
        O   92A     PRFC CUFC NWFC INTR NXRT INDX YTMR
        O   13AB    COUP
        O   13B     POOL
        O   17B     FRNF CALL PUTT
        O   90AB    INDC|MRKT EXER
        O   36BD    MINO SIZE
        O*  35B
        O   70E     FIAN
    O   22F     PROC PRIR BORR INCA TRCA PRIC
    O*  22F     RPOR TTCO
    O   11A     FXIS                                            if instruction
    O   25D     MTCH AFFM                                       if instruction
    O   70E     FXIN SPRO
M   FIAC  Financial instrument and account
    M*  36BD    SETT                                            if instruction
    M*  36BD    ESTT                                            if confirmation
    O   36BD    PSTT RSTT                                       if confirmation
    O   19A     PSTT RSTT                                       if confirmation
    O   70D     DENC
    O*  13B     CERT
    O   95PR    ACOW
    O   95L     ALTE
    M   97AB    SAFE
    or  97D     BCAW
    O   97AE    CASH
    or  97D     BCCW
    O   97AB    REGI                                            if free
    O*  94BCFLT SAFE
    O*  BREAK  Quantity breakdown
        O   13B     LOTS
        O   36BD    LOTS
        O   98ACE   LOTS
        O   90AB    LOTS
        O   22F     PRIC
        O   22F     SSBT                                        if confirmation
O   REPO  Two-leg transaction details
    O   98ABC   TERM
    O   98AC    RERA
    O   22F     RERT MICO REVA LEGA INTR
    O   22F     OMAT                                            if instruction
    O   20C     SECO REPO
    O   92C     VASU
    O   92A     REPO RSPR SLMG SHAI
    O   92AC    PRIC
    O   99B     CADE TOCO
    O   19A     FORF TRTE REPP ACRU DEAL TAPC
    O   70C     SECO
M   SETDET  Settlement details
    M   22F     SETR
    O*  22F     STCO
    O   22F     TRCA STAM RTGS REGT BENE CASY DBNM TCPI MACL BLOC REST
    O   22F     SETS NETT CCPT LEOG COLA REPT COLE SSBT CSBT
    O   22F     FXCX TRAK                                       if instruction
    O*  22F     RTRN                                            if instruction deliver
    M*  SETPRTY  Settlement parties
        M   95PQR   BUYR|DEAG|DECU|DEI1|DEI2|REAG|RECU|REI1|REI2|SELL
        or  95CDPQ  PSET
        O*  95LS    ALTE
        O   97AB    SAFE
        or  97D     BCAW
        O   98AC    PROC
        O   20C     PROC
        O   70E     DECL
        O   70D     REGI
        O   70C     PACO
    O*  CSHPRTY  Cash parties
        M   95PQR   ACCW|BENM|DEBT|INTM|PAYE
        O*  95LS    ALTE
        O   97AE    CASH
        or  97D     BCCW
        O   97AE    CHAR COMM TAXE
        O   20C     PROC                                        if confirmation
        O   70E     DECL
        O   70C     PACO
    O*  AMT  Amounts                                            mandatory if payment
        O   17B     ACRU STAM EXEC RSCH
        M   19A     SETT                                        if instruction
        M   19A     ESTT|COMT                                   if confirmation
        or  19A     ACCA|ACRU|ANTO|CHAR|COAX|COUN|DEAL|EXEC|ISDI|LADT|LEVY|LOCL|LOCO
        or  19A     MARG|NTWK|OTHR|REGF|RSCH|SHIP|SPCN|STAM|STEX|TRAN|TRAX|VATA|WITH
        or  19A     BOOK                                        if free
        O   19A     RESU OCMT
        O   98AC    VALU                                        if instruction payment
        O   98AC    VALU                                        if confirmation
        O   92B     EXCH
    O   NTWKFEE  Network fee (SR2025 only)
        M   35B
        M   36D     NTWK
    O*  DIGPAYSETT  Digital payment settlement
        M   35B
        M   36D     NTWK|QEMT
        O   94FLT   CASY
O*  OTHRPRTY  Other parties
    M   95PQR   EXCH|MEOR|MERE|TRRE|VEND|TRAG|BRKR
    or  95PQR   QFIN                                            if instruction deliver
    or  95PQR   QFIN                                            if confirmation
    or* 95CPQR  INVE
    O*  95LS    ALTE
    O   97A     SAFE
    or  97D     BCAW
    O   70E     DECL
    O   70D     REGI
    O   70C     PACO
    O   20C     PROC
"""

STATUS = """
M   GENL  General information
    M   20C     SEME
    M   23G
    O   98ACE   PREP
    M*  LINK  Linkages
        O   13AB    LINK
        M   20C     POOL|PREV|RELA|COMM|CORP|TCTR|CLTR|CLCI|TRCI|NTSP|MITI|CMIT|PCTI
        or  20CU    TRRF
        or  20N     NONC
    M*  STAT  Status
        M   25D     IPRC|CPRC|MTCH|INMH|SETT|SPRC|CALL|TPRC
        O*  REAS  Reason
            M   24B     CACK|CAND|CANP|CGEN|DEND|MOPN|NMAT|PACK|PEND|PENF|PPRC|REJT|REPR
            O   70D     REAS
O   SETTRAN  Settlement transaction details
    O*  94HL    CLEA
    O*  94BL    TRAD
    O*  94BCFLT SAFE
    M   35B
    M*  36BD    SETT
    O   36BD    PREL
    O   19A     SETT OCMT
    O*  DIGPAYSETT  Digital payment settlement
        M   35B
        M   36D     NTWK|QEMT
        O   94FLT   CASY
    O   95PR    ACOW
    O   95L     ALTE
    M   97AB    SAFE
    or  97D     BCAW
    M   22F     SETR
    M   22H     REDE PAYM
    O*  22F     STCO
    O   22F     TRCA STAM RTGS REGT BENE CASY TCPI REPT MACL BLOC REST SETS NETT CCPT LEOG COLA COLE
    M   98ABC   SETT
    O   98ABCE  TRAD
    O   98AC    ADEL EXSE EXVA
    O   98CE    ASTS MTCH
    O   70E     SPRO
    O*  SETPRTY  Settlement parties
        M   95PQR   BUYR|DEAG|DECU|DEI1|DEI2|REAG|RECU|REI1|REI2|SELL
        or  95CDPQ  PSET
        O   95L     ALTE
        O   97AB    SAFE
        or  97D     BCAW
        O   20C     PROC
O   PENA  Penalties
O*  ADDINFO  Additional information
    O   95PQR   MEOR MERE QFIN
    O   95CPQR  INVE
    O   95L     ALTE
"""

REASONS = """
24B::REPR|REJT      code  BATC CAEV CASH CASY DDAT DDEA DEPT DMON DQUA DSEC DTRD ICAG ICUS IEXE IIND INPS MINO MUNO
24B::REPR|REJT      code  NCRR PHYS PLCE REFE RTGS SAFE SDUT SETR SETS TXST
24B::REPR|REJT      code  CADE FORF REPA REPO REPP RERT RSPR TERM VASU
24B::REJT           code  ADEA INVB INVE INVL INVM INVN LATE NRGM NRGN PLIS VALR ULNK
24B::NMAT           code  ACRU ADEA CLAT CMIS CPCA DCMX DDAT DDEA DELN DEPT DMCT DMON DQUA DSEC DTRA DTRD FRAP ICAG
24B::NMAT           code  ICUS IEXE IIND INPS INVE LATE LEOG MIME NCRR NMAS PHYS PLCE PLIS PODU REGD RTGS SAFE SETR
24B::NMAT           code  SETS TXST UNBR CADE FORF REPA REPO REPP RERT TERM VASU
24B::PEND|PENF      code  ADEA AWMO AWSH BATC BENO BLOC BOTH CAIS CDLR CERT CHAS CLAC CLHT CMON COLL CPEC CSDH CVAL
24B::PEND|PENF      code  DENO DEPO DISA DKNY DOCC DOCY FLIM FROZ GLOB IAAD INBC INCA LAAW LACK LALO LATE LINK LIQU
24B::PEND|PENF      code  MINO MONY MUNO NCON NEWI NOFX PART PATD PHCK PHSE PRCY PREA PREL PRSY REFS REGT SBLO SDUT
24B::PEND|PENF      code  SETS YCOL
24B::PEND           code  FUTU NMAS REFU TAMM
24B::PENF           code  BYIY CANR CLAT CYCL MLAT OBJT STCD
24B::PPRC           code  ADEA BLOC CAIS CDAC CDEL CDLR CERT COLL CSDH CVAL DENO DOCY FLIM GLOB INBC LACK LALO LIQU
24B::PPRC           code  MINO MONY MUNO NEXT NOFX PREA PRSY YCOL
24B::PACK           code  ADEA CDCY CDRE CDRG LATE NSTP RQWV SMPG
24B::CAND           code  BYIY CANI CANS CANT CANZ CORP CSUB CTHP CXLR SCEX
24B::MOPN|CANP      code  ADEA CDCY CDRE CDRG CONF
24B::CANP           code  CDAC INBC
24B::DEND           code  ADEA CDCY CDRE CDRG DCAL DCAN DFOR DPRG DREP DSET LATE
24B::CACK           code  ADEA CALD CALP
24B::CGEN           code  CLAI COLL RODE SPLI THRD TRAN
24B::CAND|CANP|CGEN|DEND|MOPN|NMAT|PACK|PEND|PENF|PPRC|REJT|REPR  code  NARR
"""

VALUES = f"""
23G                 function     NEWM CANC PREA                 if instruction
23G                 function     NEWM CANC RVSL                 if confirmation
23G                 function     INST CAST PENA                 if status
23G                 subfunction  CODU COPY DUPL
23G                 subfunction  RECO                           if instruction
12B::OPST           code  AMER EURO
12B::OPTI           code  CALL PUTO
17B                 code  Y N
22F::SETR           code  BSBK BYIY CLAI CNCB COLI COLO CONV ETFT FCTA INSP INTT ISSU MKDW MKUP NETT NSYN OWNE OWNI
22F::SETR           code  PAIR PLAC PORT REAL REDI REDM RELE REPU RODE RVPO SBBK SBRE SECB SECL SLRE SUBS SWIF SWIT
22F::SETR           code  SYND TBAC TRAD TRPO TRVO TURN
22F::SETR           code  AUTO CORP REBL                        if confirmation
22F::SETR           code  AUTO CORP REBL                        if status
22F::STCO           code  ASGN BPSS BUTC CLEN DIRT DLWM DRAW EXER FRCL GATE KNOC NACT NOMC NPAR PART PHYS RESI RHYP
22F::STCO           code  RPTO SPDL SPST TRAN TRIP UNEX
22F::STCO           code  ADEA EXPI INTS PARC PARQ PENS SHOR    if confirmation
22F::STCO           code  ADEA EXPI INTS PARC PARQ PENS SHOR    if status
TRADDET/22F::TRCA   code  INFI MKTM MLTF RMKT SINT TAGT
SETDET/22F::TRCA    code  CUST RISP SAGE SPRI
SETTRAN/22F::TRCA   code  CUST RISP SAGE SPRI
22F::RTGS           code  NRTG YRTG
22F::REGT           code  NREG YREG
22F::BENE           code  NBEN YBEN
22F::CASY           code  DCSS GROS NETS
22F::DBNM           code  BRKR INTE VEND
22F::TCPI           code  AGEN PRIN
22F::MACL           code  CLNT MAKT
22F::FXCX           code  FXNO FXYE SINO
22F::BLOC           code  BLCH BLPA
22F::REST           code  NRST RSTR
22F::SETS           code  NSET YSET
22F::NETT           code  NNET YNET
22F::CCPT           code  NCCP YCCP
22F::LEOG           code  NLEG YLEG
22F::TRAK           code  TRAC UNTR
22F::COLE           code  COLA COLN
22F::REPT           code  CADJ CALL PADJ PAIR RATE ROLP TOPU WTHD
22F::LINK           code  AFTE BEFO INFO WITH
22F::PROC           code  CLOP OPEP
22F::RPOR           code  DEFR EXCH TRRE
22F::BORR           code  LAMI NBOR YBOR
22F::INCA           code  ELIG PROF RETL
TRADDET/22F::PRIC   code  AVER
22F::PARS           code  PAIN PARC
22H::PREC           code  PRCA PRSE
22H::REDE           code  DELI RECE
22H::PAYM           code  APMT FREE
25D::AFFM           code  AFFI NAFI
25D::MTCH|INMH      code  MACH NMAT
25D::IPRC           code  PACK REJT REPR PPRC CAND CANP CGEN CPRC MPRC
25D::CPRC           code  PACK REJT CAND CANP DEND
25D::SETT           code  PEND PENF
25D::TPRC           code  PACK REJT DEND MOPN MODC
25D::CALL           code  CACK DEND
25D::SPRC           code  REJT
36B                 code  UNIT FAMT AMOR
36D                 code  DITU
90A                 code  DISC PRCT PREM YIEL
90B                 code  ACTU DISC PREM
90B::DEAL           code  NEGA
94B::TRAD           code  EXCH OTCO PRIM SECM VARI
94B::PLIS           code  EXCH OTCO
94B::SAFE           code  SHHE
94F::SAFE           code  CUST ICSD NCSD SHHE
95S                 code  ARNU CCPT CHTY CORP DRLC FIIN TXID
98B::SETT           code  WISS
98B::SETT           code  OPEN UKWN                             if status
98B::TRAD           code  VARI
98B::TERM           code  OPEN
{REASONS}
"""
