/** The English names of time zones in Java 17, which differ from those of `Intl`. Written by scripts/sql/spark_facts.py. */

/** The long and short name in standard time, those in daylight time, and the zones. */
export const NAMES_OF_ZONES: string = `Acre Standard Time|ACT|Acre Summer Time|ACST|America/Eirunepe America/Porto_Acre America/Rio_Branco Brazil/Acre
Afghanistan Time|AFT|Afghanistan Summer Time|AFST|Asia/Kabul
Alaska Standard Time|AKST|Alaska Daylight Time|AKDT|AST America/Anchorage America/Juneau America/Metlakatla America/Nome America/Sitka America/Yakutat SystemV/YST9YDT US/Alaska
Amazon Standard Time|AMT|Amazon Summer Time|AMST|America/Boa_Vista America/Campo_Grande America/Cuiaba America/Manaus America/Porto_Velho Brazil/West
Anadyr Standard Time|ANAT|Anadyr Summer Time|ANAST|Asia/Anadyr
Apia Standard Time|WSST|Apia Daylight Time|WSDT|MIT Pacific/Apia
Arabian Standard Time|AST|Arabian Daylight Time|ADT|Asia/Aden Asia/Baghdad Asia/Bahrain Asia/Kuwait Asia/Qatar Asia/Riyadh
Argentina Standard Time|ART|Argentina Summer Time|ARST|America/Argentina/Buenos_Aires America/Argentina/Catamarca America/Argentina/ComodRivadavia America/Argentina/Cordoba America/Argentina/Jujuy America/Argentina/La_Rioja America/Argentina/Mendoza America/Argentina/Rio_Gallegos America/Argentina/Salta America/Argentina/San_Juan America/Argentina/San_Luis America/Argentina/Tucuman America/Argentina/Ushuaia America/Buenos_Aires America/Catamarca America/Cordoba America/Jujuy America/Mendoza America/Rosario
Argentine Time|ART|Argentine Summer Time|ARST|AGT
Armenia Standard Time|AMT|Armenia Summer Time|AMST|Asia/Yerevan NET
Atlantic Standard Time|AST|Atlantic Daylight Time|ADT|America/Anguilla America/Antigua America/Aruba America/Barbados America/Blanc-Sablon America/Curacao America/Dominica America/Glace_Bay America/Goose_Bay America/Grenada America/Guadeloupe America/Halifax America/Kralendijk America/Lower_Princes America/Marigot America/Martinique America/Moncton America/Montserrat America/Port_of_Spain America/Puerto_Rico America/Santo_Domingo America/St_Barthelemy America/St_Kitts America/St_Lucia America/St_Thomas America/St_Vincent America/Thule America/Tortola America/Virgin Atlantic/Bermuda Canada/Atlantic PRT SystemV/AST4 SystemV/AST4ADT
Australian Central Standard Time|ACST|Australian Central Daylight Time|ACDT|ACT Australia/Adelaide Australia/Broken_Hill Australia/Darwin Australia/North Australia/South Australia/Yancowinna
Australian Central Western Standard Time|ACWST|Australian Central Western Daylight Time|ACWDT|Australia/Eucla
Australian Eastern Standard Time|AEST|Australian Eastern Daylight Time|AEDT|AET Antarctica/Macquarie Australia/ACT Australia/Brisbane Australia/Canberra Australia/Currie Australia/Hobart Australia/Lindeman Australia/Melbourne Australia/NSW Australia/Queensland Australia/Sydney Australia/Tasmania Australia/Victoria
Australian Western Standard Time|AWST|Australian Western Daylight Time|AWDT|Australia/Perth Australia/West
Azerbaijan Standard Time|AZT|Azerbaijan Summer Time|AZST|Asia/Baku
Azores Standard Time|AZOT|Azores Summer Time|AZOST|Atlantic/Azores
Bangladesh Standard Time|BDT|Bangladesh Summer Time|BDST|Asia/Dacca Asia/Dhaka BST
Bhutan Time|BTT|Bhutan Summer Time|BTST|Asia/Thimbu Asia/Thimphu
Bolivia Time|BOT|Bolivia Summer Time|BOST|America/La_Paz
Bougainville Standard Time|BST|Bougainville Daylight Time|BST|Pacific/Bougainville
Brasilia Standard Time|BRT|Brasilia Summer Time|BRST|America/Araguaina America/Bahia America/Belem America/Fortaleza America/Maceio America/Recife America/Santarem America/Sao_Paulo BET Brazil/East
Brunei Darussalam Time|BNT|Brunei Summer Time|BNST|Asia/Brunei
Cape Verde Standard Time|CVT|Cape Verde Summer Time|CVST|Atlantic/Cape_Verde
Casey Time|AWST|Australian Western Daylight Time|AWDT|Antarctica/Casey
Central Africa Time|CAT|Central African Summer Time|CAST|Africa/Blantyre Africa/Bujumbura Africa/Gaborone Africa/Harare Africa/Juba Africa/Khartoum Africa/Kigali Africa/Lubumbashi Africa/Lusaka Africa/Maputo CAT
Central Africa Time|CAT|Western African Time|WAT|Africa/Windhoek
Central European Standard Time|CET|Central European Summer Time|CEST|Africa/Algiers Africa/Ceuta Africa/Tunis Arctic/Longyearbyen Atlantic/Jan_Mayen ECT Europe/Amsterdam Europe/Andorra Europe/Belgrade Europe/Berlin Europe/Bratislava Europe/Brussels Europe/Budapest Europe/Busingen Europe/Copenhagen Europe/Gibraltar Europe/Ljubljana Europe/Luxembourg Europe/Madrid Europe/Malta Europe/Monaco Europe/Oslo Europe/Paris Europe/Podgorica Europe/Prague Europe/Rome Europe/San_Marino Europe/Sarajevo Europe/Skopje Europe/Stockholm Europe/Tirane Europe/Vaduz Europe/Vatican Europe/Vienna Europe/Warsaw Europe/Zagreb Europe/Zurich Poland
Central European Time|CET|Central European Summer Time|CEST|CET
Central Indonesia Time|WITA|Central Indonesia Summer Time|CIST|Asia/Makassar Asia/Ujung_Pandang
Central Standard Time|CST|Central Daylight Time|CDT|America/Bahia_Banderas America/Belize America/Chicago America/Chihuahua America/Costa_Rica America/El_Salvador America/Guatemala America/Indiana/Knox America/Indiana/Tell_City America/Knox_IN America/Managua America/Matamoros America/Menominee America/Merida America/Mexico_City America/Monterrey America/North_Dakota/Beulah America/North_Dakota/Center America/North_Dakota/New_Salem America/Ojinaga America/Rainy_River America/Rankin_Inlet America/Regina America/Resolute America/Swift_Current America/Tegucigalpa America/Winnipeg CST CST6CDT Canada/Central Canada/Saskatchewan Mexico/General SystemV/CST6 SystemV/CST6CDT US/Central US/Indiana-Starke
Chamorro Standard Time|ChST|Chamorro Daylight Time|ChDT|Pacific/Guam Pacific/Saipan
Chatham Standard Time|CHAST|Chatham Daylight Time|CHADT|NZ-CHAT Pacific/Chatham
Chile Standard Time|CLT|Chile Summer Time|CLST|America/Santiago Chile/Continental
Chile Time|CLT|Chile Summer Time|CLST|Antarctica/Palmer
China Standard Time|CST|China Daylight Time|CDT|Asia/Chongqing Asia/Chungking Asia/Harbin Asia/Macao Asia/Macau Asia/Shanghai CTT PRC
Christmas Island Time|CXT|Christmas Island Summer Time|CXST|Indian/Christmas
Chuuk Time|CHUT|Chuuk Summer Time|CHUST|Pacific/Chuuk Pacific/Truk Pacific/Yap
Cocos Islands Time|CCT|Cocos Islands Summer Time|CCST|Indian/Cocos
Colombia Standard Time|COT|Colombia Summer Time|COST|America/Bogota
Cook Islands Standard Time|CKT|Cook Islands Half Summer Time|CKHST|Pacific/Rarotonga
Coordinated Universal Time|UTC|Coordinated Universal Time|UTC|Etc/UCT Etc/UTC Etc/Universal Etc/Zulu UCT UTC Universal Zulu
Cuba Standard Time|CST|Cuba Daylight Time|CDT|America/Havana Cuba
Davis Time|DAVT|Davis Summer Time|DAVST|Antarctica/Davis
Dumont-d’Urville Time|DDUT|Dumont-d'Urville Summer Time|DDUST|Antarctica/DumontDUrville
East Africa Time|EAT|Eastern African Summer Time|EAST|Africa/Addis_Ababa Africa/Asmara Africa/Asmera Africa/Dar_es_Salaam Africa/Djibouti Africa/Kampala Africa/Mogadishu Africa/Nairobi EAT Indian/Antananarivo Indian/Comoro Indian/Mayotte
East Greenland Standard Time|EGT|East Greenland Summer Time|EGST|America/Scoresbysund
East Kazakhstan Time|ALMT|Alma-Ata Summer Time|ALMST|Asia/Almaty
East Kazakhstan Time|QOST|Kostanay Summer Time|QOSST|Asia/Qostanay
East Timor Time|TLT|Timor-Leste Summer Time|TLST|Asia/Dili
Easter Island Standard Time|EAST|Easter Island Summer Time|EASST|Chile/EasterIsland Pacific/Easter
Eastern European Standard Time|EET|Eastern European Summer Time|EEST|ART Africa/Cairo Africa/Tripoli Asia/Amman Asia/Beirut Asia/Damascus Asia/Gaza Asia/Hebron Asia/Nicosia Egypt Europe/Athens Europe/Bucharest Europe/Chisinau Europe/Helsinki Europe/Kaliningrad Europe/Kiev Europe/Kyiv Europe/Mariehamn Europe/Nicosia Europe/Riga Europe/Sofia Europe/Tallinn Europe/Tiraspol Europe/Uzhgorod Europe/Vilnius Europe/Zaporozhye Libya
Eastern European Time|EET|Eastern European Summer Time|EEST|Asia/Famagusta EET
Eastern Indonesia Time|WIT|East Indonesia Summer Time|EIST|Asia/Jayapura
Eastern Standard Time|EST|Eastern Daylight Time|EDT|America/Atikokan America/Cancun America/Cayman America/Coral_Harbour America/Detroit America/Fort_Wayne America/Grand_Turk America/Indiana/Indianapolis America/Indiana/Marengo America/Indiana/Petersburg America/Indiana/Vevay America/Indiana/Vincennes America/Indiana/Winamac America/Indianapolis America/Iqaluit America/Jamaica America/Kentucky/Louisville America/Kentucky/Monticello America/Louisville America/Montreal America/Nassau America/New_York America/Nipigon America/Panama America/Pangnirtung America/Port-au-Prince America/Thunder_Bay America/Toronto Canada/Eastern EST5EDT IET Jamaica SystemV/EST5 SystemV/EST5EDT US/East-Indiana US/Eastern US/Michigan
Eastern Standard Time|EST|Eastern Standard Time|EST|EST
Ecuador Time|ECT|Ecuador Summer Time|ECST|America/Guayaquil
Falkland Islands Standard Time|FKT|Falkland Islands Summer Time|FKST|Atlantic/Stanley
Fernando de Noronha Standard Time|FNT|Fernando de Noronha Summer Time|FNST|America/Noronha Brazil/DeNoronha
Fiji Standard Time|FJT|Fiji Summer Time|FJST|Pacific/Fiji
French Guiana Time|GFT|French Guiana Summer Time|GFST|America/Cayenne
French Southern & Antarctic Time|TFT|French Southern & Antarctic Lands Summer Time|TFST|Indian/Kerguelen
Galapagos Time|GALT|Galapagos Summer Time|GALST|Pacific/Galapagos
Gambier Time|AKST|Gambier Time|AKST|SystemV/YST9
Gambier Time|GAMT|Gambier Summer Time|GAMST|Pacific/Gambier
Georgia Standard Time|GET|Georgia Summer Time|GEST|Asia/Tbilisi
Gilbert Islands Time|GILT|Gilbert Is. Summer Time|GILST|Pacific/Tarawa
Greenwich Mean Time|GMT|British Summer Time|BST|Europe/Belfast Europe/Guernsey Europe/Isle_of_Man Europe/Jersey Europe/London GB GB-Eire
Greenwich Mean Time|GMT|Central European Summer Time|CEST|Antarctica/Troll
Greenwich Mean Time|GMT|Ghana Summer Time|GHST|Africa/Accra
Greenwich Mean Time|GMT|Greenwich Mean Time|GMT|Africa/Abidjan Africa/Bamako Africa/Banjul Africa/Bissau Africa/Conakry Africa/Dakar Africa/Freetown Africa/Lome Africa/Monrovia Africa/Nouakchott Africa/Ouagadougou Africa/Sao_Tome Africa/Timbuktu America/Danmarkshavn Atlantic/Reykjavik Atlantic/St_Helena Etc/GMT Etc/Greenwich GMT Greenwich Iceland
Greenwich Mean Time|GMT|Irish Standard Time|IST|Eire Europe/Dublin
Gulf Standard Time|GST|Gulf Daylight Time|GDT|Asia/Dubai Asia/Muscat
Guyana Time|GYT|Guyana Summer Time|GYST|America/Guyana
Hawaii Standard Time|HST|Hawaii Standard Time|HST|HST
Hawaii-Aleutian Standard Time|HAST|Hawaii-Aleutian Daylight Time|HADT|America/Adak America/Atka Pacific/Johnston US/Aleutian
Hawaii-Aleutian Standard Time|HST|Hawaii-Aleutian Daylight Time|HDT|Pacific/Honolulu SystemV/HST10 US/Hawaii
Hong Kong Standard Time|HKT|Hong Kong Summer Time|HKST|Asia/Hong_Kong Hongkong
Hovd Standard Time|HOVT|Hovd Summer Time|HOVST|Asia/Hovd
India Standard Time|IST|India Daylight Time|IDT|Asia/Calcutta Asia/Colombo Asia/Kolkata IST
Indian Ocean Time|IOT|Indian Ocean Territory Summer Time|IOST|Indian/Chagos
Indochina Time|ICT|Indochina Summer Time|ICST|Asia/Bangkok Asia/Ho_Chi_Minh Asia/Phnom_Penh Asia/Saigon Asia/Vientiane VST
Iran Standard Time|IRST|Iran Daylight Time|IRDT|Asia/Tehran Iran
Irkutsk Standard Time|IRKT|Irkutsk Summer Time|IRKST|Asia/Irkutsk
Israel Standard Time|IST|Israel Daylight Time|IDT|Asia/Jerusalem Asia/Tel_Aviv Israel
Japan Standard Time|JST|Japan Daylight Time|JDT|Asia/Tokyo JST Japan
Korean Standard Time|KST|Korean Daylight Time|KDT|Asia/Pyongyang Asia/Seoul ROK
Kosrae Time|KOST|Kosrae Summer Time|KOSST|Pacific/Kosrae
Krasnoyarsk Standard Time|KRAT|Krasnoyarsk Summer Time|KRAST|Asia/Krasnoyarsk Asia/Novokuznetsk
Kyrgyzstan Time|KGT|Kirgizstan Summer Time|KGST|Asia/Bishkek
Line Islands Time|LINT|Line Is. Summer Time|LINST|Pacific/Kiritimati
Lord Howe Standard Time|LHST|Lord Howe Daylight Time|LHDT|Australia/LHI Australia/Lord_Howe
Magadan Standard Time|MAGT|Magadan Summer Time|MAGST|Asia/Magadan
Malaysia Time|MYT|Malaysia Summer Time|MYST|Asia/Kuala_Lumpur Asia/Kuching
Maldives Time|MVT|Maldives Summer Time|MVST|Indian/Maldives
Marquesas Time|MART|Marquesas Summer Time|MARST|Pacific/Marquesas
Marshall Islands Time|MHT|Marshall Islands Summer Time|MHST|Kwajalein Pacific/Kwajalein Pacific/Majuro
Mauritius Standard Time|MUT|Mauritius Summer Time|MUST|Indian/Mauritius
Mawson Time|MAWT|Mawson Summer Time|MAWST|Antarctica/Mawson
Mexican Pacific Standard Time|MST|Mexican Pacific Daylight Time|MDT|America/Hermosillo America/Mazatlan Mexico/BajaSur
Middle Europe Time|MET|Middle Europe Summer Time|MEST|MET
Moscow Standard Time|MSK|Moscow Daylight Time|MSD|Europe/Kirov
Moscow Standard Time|MSK|Moscow Summer Time|MSD|Europe/Minsk Europe/Moscow Europe/Simferopol W-SU
Mountain Standard Time|MST|Mountain Daylight Time|MDT|America/Boise America/Cambridge_Bay America/Ciudad_Juarez America/Creston America/Dawson America/Dawson_Creek America/Denver America/Edmonton America/Fort_Nelson America/Inuvik America/Phoenix America/Shiprock America/Whitehorse America/Yellowknife Canada/Mountain Canada/Yukon MST7MDT Navajo PNT SystemV/MST7 SystemV/MST7MDT US/Arizona US/Mountain
Mountain Standard Time|MST|Mountain Standard Time|MST|MST
Myanmar Time|MMT|Myanmar Summer Time|MMST|Asia/Rangoon Asia/Yangon
Nauru Time|NRT|Nauru Summer Time|NRST|Pacific/Nauru
Nepal Time|NPT|Nepal Summer Time|NPST|Asia/Kathmandu Asia/Katmandu
New Caledonia Standard Time|NCT|New Caledonia Summer Time|NCST|Pacific/Noumea
New Zealand Standard Time|NZST|New Zealand Daylight Time|NZDT|Antarctica/McMurdo Antarctica/South_Pole NST NZ Pacific/Auckland
Newfoundland Standard Time|NST|Newfoundland Daylight Time|NDT|America/St_Johns CNT Canada/Newfoundland
Niue Time|NUT|Niue Summer Time|NUST|Pacific/Niue
Norfolk Island Standard Time|NFT|Norfolk Island Daylight Time|NFST|Pacific/Norfolk
Northwest Mexico Standard Time|PST|Northwest Mexico Daylight Time|PDT|America/Santa_Isabel
Novosibirsk Standard Time|NOVT|Novosibirsk Summer Time|NOVST|Asia/Novosibirsk
Omsk Standard Time|OMST|Omsk Summer Time|OMSST|Asia/Omsk
Pacific Standard Time|PST|Pacific Daylight Time|PDT|America/Ensenada America/Los_Angeles America/Tijuana America/Vancouver Canada/Pacific Mexico/BajaNorte PST PST8PDT SystemV/PST8PDT US/Pacific
Pakistan Standard Time|PKT|Pakistan Summer Time|PKST|Asia/Karachi PLT
Palau Time|PWT|Palau Summer Time|PWST|Pacific/Palau
Papua New Guinea Time|PGT|Papua New Guinea Summer Time|PGST|Pacific/Port_Moresby
Paraguay Standard Time|PYT|Paraguay Summer Time|PYST|America/Asuncion
Peru Standard Time|PET|Peru Summer Time|PEST|America/Lima
Petropavlovsk-Kamchatski Standard Time|PETT|Petropavlovsk-Kamchatski Summer Time|PETST|Asia/Kamchatka
Philippine Standard Time|PST|Philippine Summer Time|PDT|Asia/Manila
Phoenix Islands Time|PHOT|Phoenix Is. Summer Time|PHOST|Pacific/Enderbury
Pitcairn Time|PST|Pitcairn Daylight Time|PDT|Pacific/Pitcairn
Pitcairn Time|PST|Pitcairn Time|PST|SystemV/PST8
Ponape Time|PONT|Pohnpei Summer Time|PONST|Pacific/Pohnpei Pacific/Ponape
Rothera Time|ROTT|Rothera Summer Time|ROTST|Antarctica/Rothera
Réunion Time|RET|Reunion Summer Time|REST|Indian/Reunion
Sakhalin Standard Time|SAKT|Sakhalin Summer Time|SAKST|Asia/Sakhalin
Samara Standard Time|SAMT|Samara Summer Time|SAMST|Europe/Samara
Samoa Standard Time|SST|Samoa Daylight Time|SDT|Pacific/Midway Pacific/Pago_Pago Pacific/Samoa US/Samoa
Seychelles Time|SCT|Seychelles Summer Time|SCST|Indian/Mahe
Singapore Standard Time|SGT|Singapore Summer Time|SGST|Asia/Singapore Singapore
Solomon Islands Time|SBT|Solomon Is. Summer Time|SBST|Pacific/Guadalcanal SST
South Africa Standard Time|SAST|South Africa Summer Time|SAST|Africa/Johannesburg Africa/Maseru Africa/Mbabane
South Georgia Time|GST|South Georgia Daylight Time|GDT|Atlantic/South_Georgia
Srednekolymsk Time|SRET|Srednekolymsk Daylight Time|SREDT|Asia/Srednekolymsk
St. Pierre & Miquelon Standard Time|PMST|St. Pierre & Miquelon Daylight Time|PMDT|America/Miquelon
Suriname Time|SRT|Suriname Summer Time|SRST|America/Paramaribo
Syowa Time|SYOT|Syowa Summer Time|SYOST|Antarctica/Syowa
Tahiti Time|TAHT|Tahiti Summer Time|TAHST|Pacific/Tahiti
Taipei Standard Time|CST|Taipei Daylight Time|CDT|Asia/Taipei
Tajikistan Time|TJT|Tajikistan Summer Time|TJST|Asia/Dushanbe
Tokelau Time|TKT|Tokelau Summer Time|TKST|Pacific/Fakaofo
Tonga Standard Time|TOT|Tonga Summer Time|TOST|Pacific/Tongatapu
Turkey Time|TRT|Turkey Summer Time|TRST|Asia/Istanbul Europe/Istanbul Turkey
Turkmenistan Standard Time|TMT|Turkmenistan Summer Time|TMST|Asia/Ashgabat Asia/Ashkhabad
Tuvalu Time|TVT|Tuvalu Summer Time|TVST|Pacific/Funafuti
Ulaanbaatar Standard Time|CHOT|Ulaanbaatar Summer Time|CHOST|Asia/Choibalsan
Ulaanbaatar Standard Time|ULAT|Ulaanbaatar Summer Time|ULAST|Asia/Ulaanbaatar Asia/Ulan_Bator
Uruguay Standard Time|UYT|Uruguay Summer Time|UYST|America/Montevideo
Uzbekistan Standard Time|UZT|Uzbekistan Summer Time|UZST|Asia/Samarkand Asia/Tashkent
Vanuatu Standard Time|VUT|Vanuatu Summer Time|VUST|Pacific/Efate
Venezuela Time|VET|Venezuela Summer Time|VEST|America/Caracas
Vladivostok Standard Time|VLAT|Vladivostok Summer Time|VLAST|Asia/Ust-Nera Asia/Vladivostok
Volgograd Standard Time|MSK|Volgograd Summer Time|MSD|Europe/Volgograd
Vostok Time|VOST|Vostok Summer Time|VOSST|Antarctica/Vostok
Wake Island Time|WAKT|Wake Summer Time|WAKST|Pacific/Wake
Wallis & Futuna Time|WFT|Wallis & Futuna Summer Time|WFST|Pacific/Wallis
West Africa Standard Time|WAT|West Africa Summer Time|WAST|Africa/Bangui Africa/Brazzaville Africa/Douala Africa/Kinshasa Africa/Lagos Africa/Libreville Africa/Luanda Africa/Malabo Africa/Ndjamena Africa/Niamey Africa/Porto-Novo
West Greenland Standard Time|WGT|West Greenland Summer Time|WGST|America/Godthab America/Nuuk
West Kazakhstan Time|AQTT|Aqtau Summer Time|AQTST|Asia/Aqtau
West Kazakhstan Time|AQTT|Aqtobe Summer Time|AQTST|Asia/Aqtobe
West Kazakhstan Time|ORAT|Oral Summer Time|ORAST|Asia/Oral
West Kazakhstan Time|QYZT|Qyzylorda Summer Time|QYZST|Asia/Qyzylorda
Western European Standard Time|WET|Western European Summer Time|WEST|Atlantic/Canary Atlantic/Faeroe Atlantic/Faroe Atlantic/Madeira Europe/Lisbon Portugal
Western European Time|WET|Western European Summer Time|WEST|Africa/Casablanca Africa/El_Aaiun WET
Western Indonesia Time|WIB|West Indonesia Summer Time|WIST|Asia/Jakarta Asia/Pontianak
Xinjiang Standard Time|XJT|Xinjiang Daylight Time|XJDT|Asia/Kashgar Asia/Urumqi
Yakutsk Standard Time|YAKT|Yakutsk Summer Time|YAKST|Asia/Chita Asia/Khandyga Asia/Yakutsk
Yekaterinburg Standard Time|YEKT|Yekaterinburg Summer Time|YEKST|Asia/Yekaterinburg`;

/** A zone, and the names that are read as it. */
export const ZONES_OF_NAMES: string = `Africa/Abidjan|British Summer Time|GHST|Ghana Summer Time|Greenwich Mean Time|IST|Irish Standard Time
Africa/Johannesburg|SAST|South Africa Standard Time|South Africa Summer Time
Africa/Lagos|WAST|WAT|West Africa Standard Time|West Africa Summer Time
Africa/Maputo|CAST|CAT|Central Africa Time|Central African Summer Time|Western African Time
Africa/Nairobi|EAT|East Africa Time|Eastern African Summer Time
America/Argentina/Buenos_Aires|ARST|ART|Argentina Standard Time|Argentina Summer Time
America/Asuncion|PYST|PYT|Paraguay Standard Time|Paraguay Summer Time
America/Bogota|COST|COT|Colombia Standard Time|Colombia Summer Time
America/Caracas|VEST|VET|Venezuela Summer Time|Venezuela Time
America/Cayenne|French Guiana Summer Time|French Guiana Time|GFST|GFT
America/Chicago|CDT|CST|Central Daylight Time|Central Standard Time
America/Denver|MDT|MST|Mountain Daylight Time|Mountain Standard Time
America/Guayaquil|ECST|ECT|Ecuador Summer Time|Ecuador Time
America/Guyana|GYST|GYT|Guyana Summer Time|Guyana Time
America/Halifax|ADT|AST|Atlantic Daylight Time|Atlantic Standard Time
America/Havana|Cuba Daylight Time|Cuba Standard Time
America/Juneau|AKDT|AKST|Alaska Daylight Time|Alaska Standard Time
America/La_Paz|BOST|BOT|Bolivia Summer Time|Bolivia Time
America/Lima|PEST|PET|Peru Standard Time|Peru Summer Time
America/Los_Angeles|PDT|PST|Pacific Daylight Time|Pacific Standard Time
America/Manaus|AMST|AMT|Amazon Standard Time|Amazon Summer Time
America/Mazatlan|Mexican Pacific Daylight Time|Mexican Pacific Standard Time
America/Miquelon|PMDT|PMST|St. Pierre & Miquelon Daylight Time|St. Pierre & Miquelon Standard Time
America/Montevideo|UYST|UYT|Uruguay Standard Time|Uruguay Summer Time
America/New_York|EDT|EST|Eastern Daylight Time|Eastern Standard Time
America/Noronha|FNST|FNT|Fernando de Noronha Standard Time|Fernando de Noronha Summer Time
America/Nuuk|WGST|WGT|West Greenland Standard Time|West Greenland Summer Time
America/Paramaribo|SRST|SRT|Suriname Summer Time|Suriname Time
America/Rio_Branco|ACST|ACT|Acre Standard Time|Acre Summer Time
America/Santiago|Chile Standard Time
America/Sao_Paulo|BRST|BRT|Brasilia Standard Time|Brasilia Summer Time
America/Scoresbysund|EGST|EGT|East Greenland Standard Time|East Greenland Summer Time
America/St_Johns|NDT|NST|Newfoundland Daylight Time|Newfoundland Standard Time
America/Tijuana|Northwest Mexico Daylight Time|Northwest Mexico Standard Time
Antarctica/Casey|Casey Time
Antarctica/Davis|DAVST|DAVT|Davis Summer Time|Davis Time
Antarctica/Mawson|MAWST|MAWT|Mawson Summer Time|Mawson Time
Antarctica/Palmer|CLST|CLT|Chile Summer Time|Chile Time
Antarctica/Rothera|ROTST|ROTT|Rothera Summer Time|Rothera Time
Antarctica/Vostok|VOSST|VOST|Vostok Summer Time|Vostok Time
Asia/Almaty|ALMST|ALMT|Alma-Ata Summer Time|East Kazakhstan Time|Kostanay Summer Time|QOSST|QOST
Asia/Anadyr|ANAST|ANAT|Anadyr Standard Time|Anadyr Summer Time
Asia/Aqtobe|AQTST|AQTT|Aqtau Summer Time|Aqtobe Summer Time|ORAST|ORAT|Oral Summer Time|QYZST|QYZT|Qyzylorda Summer Time|West Kazakhstan Time
Asia/Ashgabat|TMST|TMT|Turkmenistan Standard Time|Turkmenistan Summer Time
Asia/Baku|AZST|AZT|Azerbaijan Standard Time|Azerbaijan Summer Time
Asia/Bangkok|CXST|CXT|Christmas Island Summer Time|Christmas Island Time|ICST|ICT|Indochina Summer Time|Indochina Time
Asia/Bishkek|KGST|KGT|Kirgizstan Summer Time|Kyrgyzstan Time
Asia/Dhaka|BDST|BDT|Bangladesh Standard Time|Bangladesh Summer Time
Asia/Dili|East Timor Time|TLST|TLT|Timor-Leste Summer Time
Asia/Dubai|Gulf Daylight Time|Gulf Standard Time|REST|RET|Reunion Summer Time|Réunion Time|SCST|SCT|Seychelles Summer Time|Seychelles Time
Asia/Dushanbe|TJST|TJT|Tajikistan Summer Time|Tajikistan Time
Asia/Hong_Kong|HKST|HKT|Hong Kong Standard Time|Hong Kong Summer Time
Asia/Hovd|HOVST|HOVT|Hovd Standard Time|Hovd Summer Time
Asia/Irkutsk|IRKST|IRKT|Irkutsk Standard Time|Irkutsk Summer Time
Asia/Jakarta|WIB|WIST|West Indonesia Summer Time|Western Indonesia Time
Asia/Jayapura|EIST|East Indonesia Summer Time|Eastern Indonesia Time|WIT
Asia/Jerusalem|Israel Daylight Time|Israel Standard Time
Asia/Kabul|AFST|AFT|Afghanistan Summer Time|Afghanistan Time
Asia/Kamchatka|PETST|PETT|Petropavlovsk-Kamchatski Standard Time|Petropavlovsk-Kamchatski Summer Time
Asia/Karachi|PKST|PKT|Pakistan Standard Time|Pakistan Summer Time
Asia/Kathmandu|NPST|NPT|Nepal Summer Time|Nepal Time
Asia/Kolkata|IDT|India Daylight Time|India Standard Time
Asia/Krasnoyarsk|KRAST|KRAT|Krasnoyarsk Standard Time|Krasnoyarsk Summer Time
Asia/Kuching|BNST|BNT|Brunei Darussalam Time|Brunei Summer Time|MYST|MYT|Malaysia Summer Time|Malaysia Time
Asia/Magadan|MAGST|MAGT|Magadan Standard Time|Magadan Summer Time
Asia/Makassar|CIST|Central Indonesia Summer Time|Central Indonesia Time|WITA
Asia/Manila|Philippine Standard Time|Philippine Summer Time
Asia/Novosibirsk|NOVST|NOVT|Novosibirsk Standard Time|Novosibirsk Summer Time
Asia/Omsk|OMSST|OMST|Omsk Standard Time|Omsk Summer Time
Asia/Riyadh|Arabian Daylight Time|Arabian Standard Time|SYOST|SYOT|Syowa Summer Time|Syowa Time
Asia/Sakhalin|SAKST|SAKT|Sakhalin Standard Time|Sakhalin Summer Time
Asia/Seoul|KDT|KST|Korean Daylight Time|Korean Standard Time
Asia/Shanghai|China Daylight Time|China Standard Time
Asia/Singapore|SGST|SGT|Singapore Standard Time|Singapore Summer Time
Asia/Srednekolymsk|SREDT|SRET|Srednekolymsk Daylight Time|Srednekolymsk Time
Asia/Taipei|Taipei Daylight Time|Taipei Standard Time
Asia/Tashkent|UZST|UZT|Uzbekistan Standard Time|Uzbekistan Summer Time
Asia/Tbilisi|GEST|GET|Georgia Standard Time|Georgia Summer Time
Asia/Tehran|IRDT|IRST|Iran Daylight Time|Iran Standard Time
Asia/Thimphu|BTST|BTT|Bhutan Summer Time|Bhutan Time
Asia/Tokyo|JDT|JST|Japan Daylight Time|Japan Standard Time
Asia/Ulaanbaatar|CHOST|CHOT|ULAST|ULAT|Ulaanbaatar Standard Time|Ulaanbaatar Summer Time
Asia/Urumqi|XJDT|XJT|Xinjiang Daylight Time|Xinjiang Standard Time
Asia/Vladivostok|VLAST|VLAT|Vladivostok Standard Time|Vladivostok Summer Time
Asia/Yakutsk|YAKST|YAKT|Yakutsk Standard Time|Yakutsk Summer Time
Asia/Yangon|CCST|CCT|Cocos Islands Summer Time|Cocos Islands Time|MMST|MMT|Myanmar Summer Time|Myanmar Time
Asia/Yekaterinburg|YEKST|YEKT|Yekaterinburg Standard Time|Yekaterinburg Summer Time
Asia/Yerevan|Armenia Standard Time|Armenia Summer Time
Atlantic/Azores|AZOST|AZOT|Azores Standard Time|Azores Summer Time
Atlantic/Canary|WEST|WET|Western European Standard Time|Western European Summer Time|Western European Time
Atlantic/Cape_Verde|CVST|CVT|Cape Verde Standard Time|Cape Verde Summer Time
Atlantic/South_Georgia|GDT|GST|South Georgia Daylight Time|South Georgia Time
Atlantic/Stanley|FKST|FKT|Falkland Islands Standard Time|Falkland Islands Summer Time
Australia/Adelaide|ACDT|Australian Central Daylight Time|Australian Central Standard Time
Australia/Eucla|ACWDT|ACWST|Australian Central Western Daylight Time|Australian Central Western Standard Time
Australia/Lord_Howe|LHDT|LHST|Lord Howe Daylight Time|Lord Howe Standard Time
Australia/Perth|AWDT|AWST|Australian Western Daylight Time|Australian Western Standard Time
Australia/Sydney|AEDT|AEST|Australian Eastern Daylight Time|Australian Eastern Standard Time
Etc/UTC|Coordinated Universal Time
Europe/Bucharest|EEST|EET|Eastern European Standard Time|Eastern European Summer Time|Eastern European Time
Europe/Istanbul|TRST|TRT|Turkey Summer Time|Turkey Time
Europe/Kirov|Moscow Daylight Time
Europe/Moscow|MSD|MSK|Moscow Standard Time|Moscow Summer Time
Europe/Paris|CEST|CET|Central European Standard Time|Central European Summer Time|Central European Time|MEST|MET|Middle Europe Summer Time|Middle Europe Time
Europe/Samara|SAMST|SAMT|Samara Standard Time|Samara Summer Time
Europe/Volgograd|Volgograd Standard Time|Volgograd Summer Time
GMT|GMT
Indian/Chagos|IOST|IOT|Indian Ocean Territory Summer Time|Indian Ocean Time
Indian/Maldives|French Southern & Antarctic Lands Summer Time|French Southern & Antarctic Time|MVST|MVT|Maldives Summer Time|Maldives Time|TFST|TFT
Indian/Mauritius|MUST|MUT|Mauritius Standard Time|Mauritius Summer Time
Pacific/Apia|Apia Daylight Time|Apia Standard Time|WSDT|WSST
Pacific/Auckland|NZDT|NZST|New Zealand Daylight Time|New Zealand Standard Time
Pacific/Bougainville|BST|Bougainville Daylight Time|Bougainville Standard Time
Pacific/Chatham|CHADT|CHAST|Chatham Daylight Time|Chatham Standard Time
Pacific/Easter|EASST|EAST|Easter Island Standard Time|Easter Island Summer Time
Pacific/Efate|VUST|VUT|Vanuatu Standard Time|Vanuatu Summer Time
Pacific/Fakaofo|TKST|TKT|Tokelau Summer Time|Tokelau Time
Pacific/Fiji|FJST|FJT|Fiji Standard Time|Fiji Summer Time
Pacific/Galapagos|GALST|GALT|Galapagos Summer Time|Galapagos Time
Pacific/Gambier|GAMST|GAMT|Gambier Summer Time|Gambier Time
Pacific/Guadalcanal|PONST|PONT|Pohnpei Summer Time|Ponape Time|SBST|SBT|Solomon Is. Summer Time|Solomon Islands Time
Pacific/Guam|ChDT|ChST|Chamorro Daylight Time|Chamorro Standard Time
Pacific/Honolulu|HADT|HAST|HDT|HST|Hawaii-Aleutian Daylight Time|Hawaii-Aleutian Standard Time
Pacific/Kanton|PHOST|PHOT|Phoenix Is. Summer Time|Phoenix Islands Time
Pacific/Kiritimati|LINST|LINT|Line Is. Summer Time|Line Islands Time
Pacific/Kosrae|KOSST|KOST|Kosrae Summer Time|Kosrae Time
Pacific/Marquesas|MARST|MART|Marquesas Summer Time|Marquesas Time
Pacific/Nauru|NRST|NRT|Nauru Summer Time|Nauru Time
Pacific/Niue|NUST|NUT|Niue Summer Time|Niue Time
Pacific/Norfolk|NFST|NFT|Norfolk Island Daylight Time|Norfolk Island Standard Time
Pacific/Noumea|NCST|NCT|New Caledonia Standard Time|New Caledonia Summer Time
Pacific/Pago_Pago|SDT|SST|Samoa Daylight Time|Samoa Standard Time
Pacific/Palau|PWST|PWT|Palau Summer Time|Palau Time
Pacific/Pitcairn|Pitcairn Daylight Time|Pitcairn Time
Pacific/Port_Moresby|CHUST|CHUT|Chuuk Summer Time|Chuuk Time|DDUST|DDUT|Dumont-d'Urville Summer Time|Dumont-d’Urville Time|PGST|PGT|Papua New Guinea Summer Time|Papua New Guinea Time
Pacific/Rarotonga|CKHST|CKT|Cook Islands Half Summer Time|Cook Islands Standard Time
Pacific/Tahiti|TAHST|TAHT|Tahiti Summer Time|Tahiti Time
Pacific/Tarawa|GILST|GILT|Gilbert Is. Summer Time|Gilbert Islands Time|MHST|MHT|Marshall Islands Summer Time|Marshall Islands Time|TVST|TVT|Tuvalu Summer Time|Tuvalu Time|WAKST|WAKT|WFST|WFT|Wake Island Time|Wake Summer Time|Wallis & Futuna Summer Time|Wallis & Futuna Time
Pacific/Tongatapu|TOST|TOT|Tonga Standard Time|Tonga Summer Time
UTC|UTC`;
